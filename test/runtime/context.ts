import { onTestFinished } from 'vitest';
import { Context } from '../../src/runtime/context.js';
import { settingsFrom } from '../../src/runtime/settings/load.js';
import { scratchDir } from '../support/cli.js';

/** A quiet context on a scratch folder, closed when the test ends. */
export function testContext(settings: object = {}): Context {
  const contents = { data: scratchDir(), log: { level: 'silent' }, ...settings };
  const context = new Context(settingsFrom(contents, {}, { env: {} }));
  onTestFinished(() => context.close());
  return context;
}
