import { UserError } from '../../support/errors.js';
import { Context } from '../context.js';
import { loadSettings, type SettingFlags } from '../settings/load.js';
import { type Settings, usesKafka } from '../settings/schema.js';
import { checkKafka } from './check-kafka.js';
import { checkStore } from './check-store.js';
import { Checkup } from './checkup.js';
import { error, type Finding, ok } from './finding.js';

/** Checks all that `serve` would need under these flags, and changes none of it. */
export async function diagnose(flags: SettingFlags): Promise<Finding[]> {
  const [settings, store, kafka] = [new Checkup(), new Checkup(), new Checkup()];
  const loaded = checkSettings(settings, flags);
  if (!loaded) return settings.findings;
  const context = new Context(loaded);
  try {
    // Side by side, since a server that is down takes a while to tell.
    await Promise.all([checkStore(store, context), usesKafka(loaded) && checkKafka(kafka, context)]);
  } finally {
    await context.close();
  }
  return [...settings.findings, ...store.findings, ...kafka.findings];
}

/** Settings that stop only `serve` still let the rest be checked. */
function checkSettings(checkup: Checkup, flags: SettingFlags): Settings | undefined {
  const served = tryLoading(flags, true);
  if (!(served instanceof UserError)) {
    checkup.add('settings', [ok(`They are valid, for the roles ${served.server.roles.join(', ')}.`)]);
    return served;
  }
  checkup.add('settings', [error(served.message, 'Mend the config file or the variable that is named.')]);
  const rest = tryLoading(flags, false);
  return rest instanceof UserError ? undefined : rest;
}

function tryLoading(flags: SettingFlags, serving: boolean): Settings | UserError {
  try {
    return loadSettings(flags, { serving });
  } catch (failure) {
    if (failure instanceof UserError) return failure;
    throw failure;
  }
}
