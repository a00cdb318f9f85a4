import { randomBytes, randomUUID } from 'node:crypto';
import { type RegionDoubt, settingDifferences } from '../../events/setting-changes.js';
import { type RecordedSettings, recordedPart } from '../../events/settings.js';
import { keyedHash } from '../../identity/keys.js';
import type { Cutoffs } from '../../identity/model.js';
import { ruleDifferences } from '../../identity/rule-changes.js';
import type { Rules } from '../../identity/rules.js';
import { Unavailable, UserError } from '../../support/errors.js';

export interface DoubtedRegion {
  region: RecordedSettings['phoneRegion'];
  doubt: RegionDoubt;
}

/** What a store records of itself. Every commit reads it. */
export interface StoreState {
  storeId: string;
  /** The key that the store made for itself, or a hash that recognises the user's. */
  secret: { made: string } | { check: string };
  rules: Rules;
  /** Set from when a store that is older than `maxTypes` is opened, until a rebuild is given rules. */
  hasFormerDefaults?: boolean;
  /** A store that is older than this field lacks those that no command has been given since. */
  ingest: Partial<RecordedSettings>;
  /** Each `phoneRegion` that it was given while it had none, and that its numbers cast doubt on. */
  doubtedRegions?: DoubtedRegion[];
  cutoffs: Cutoffs;
  /** Names the rebuild under way, or interrupted. Nothing else may write until one finishes. */
  rebuild: string | null;
  /** Rises as a rebuild starts and as it ends, and as settings are recorded, so that each process compares its own again. */
  generation: number;
}

/** What is sure of a store that recorded no ingest settings: the version that made it had no choice in these. */
const BEFORE_RECORDING: Partial<RecordedSettings> = { cleaning: 1, types: {}, posthogLogins: 'guessed' };

/** Rules that were recorded before these existed. */
const WITHOUT_LATER_RULES: Pick<Rules, 'maxProfiles' | 'maxTypes' | 'label'> = {
  maxProfiles: null,
  maxTypes: null,
  label: 'smallest',
};

function checkOf(secret: string, storeId: string): string {
  return keyedHash(secret)(`secret check ${storeId}`);
}

export function initialState(rules: Rules, ingest: RecordedSettings, secret: string | undefined): StoreState {
  const storeId = randomUUID();
  return {
    storeId,
    secret: secret ? { check: checkOf(secret, storeId) } : { made: randomBytes(32).toString('hex') },
    rules,
    ingest: recordedPart(ingest),
    cutoffs: { deterministic: null, probabilistic: null },
    rebuild: null,
    generation: 0,
  };
}

export function parseState(note: string | null): StoreState {
  if (note === null)
    throw new Unavailable('store', 'The store was emptied while it was open. Restart devicegraph.');
  const state = JSON.parse(note) as Omit<StoreState, 'ingest'>;
  const hasFormerDefaults = state.hasFormerDefaults === true || !Object.hasOwn(state.rules, 'maxTypes');
  return {
    ingest: BEFORE_RECORDING,
    ...state,
    hasFormerDefaults,
    rules: { ...WITHOUT_LATER_RULES, ...state.rules },
  };
}

/** The key for person IDs. Any other than the store's would give every identifier a second entry. */
export function secretOf({ secret, storeId }: StoreState, given: string | undefined): string {
  if ('made' in secret) {
    if (!given || given === secret.made) return secret.made;
    throw new UserError(
      'wrong_secret',
      'This store made its own key, so it cannot take DEVICEGRAPH_SECRET. Unset it, or ingest into a new store.',
    );
  }
  if (!given)
    throw new UserError(
      'missing_secret',
      'This store was made with a DEVICEGRAPH_SECRET. Set it to the same value.',
    );
  if (checkOf(given, storeId) === secret.check) return given;
  throw new UserError('wrong_secret', 'DEVICEGRAPH_SECRET is not the one that this store was made with.');
}

/** Whether a config is the store's own only as it was once meant. An upgrade alone must not lock that config out. */
export function isAsFormerlyMeant(state: StoreState, given: Rules, former: Rules | undefined): boolean {
  const isStored = (rules: Rules): boolean => ruleDifferences(state.rules, rules).length === 0;
  if (!state.hasFormerDefaults || !former || isStored(given)) return false;
  // `maxTypes` came after the other bounds.
  return isStored(former) || isStored({ ...given, maxTypes: former.maxTypes });
}

export const FORMER_DEFAULTS_NOTICE =
  'This store is older than some of the default bounds, and keeps them off. `resolve` and `rebuild` turn them on ' +
  'with the same config: see `devicegraph rebuild --dry-run`, and "Upgrading the rules" in docs/rule.md.';

export function refuseOtherRules(stored: Rules, given: Rules): void {
  const differences = ruleDifferences(stored, given);
  if (differences.length === 0) return;
  throw new UserError(
    'rules_differ',
    `The rules differ from the store's (${differences.join('; ')}). ` +
      'See the effect with `devicegraph rebuild --dry-run` and apply it with `devicegraph rebuild`, ' +
      "or leave `rules` out to use the store's.",
  );
}

export function refuseOtherIngest(stored: Partial<RecordedSettings>, given: Partial<RecordedSettings>): void {
  const differences = settingDifferences(stored, given);
  if (differences.length === 0) return;
  throw new UserError(
    'settings_differ',
    `The ingest settings differ from the store's (${differences.join('; ')}). ` +
      "Leave them out to use the store's, or change the store's with `devicegraph rebuild`.",
  );
}

/** To a process that opened the store earlier, all of these are outages: its events must wait, not be refused. */
export function assertStillUsable(opened: StoreState, ingest: RecordedSettings, now: StoreState): void {
  if (now.storeId !== opened.storeId) {
    throw new Unavailable('store', 'The store was replaced while it was open. Restart devicegraph.');
  }
  if (now.rebuild !== null) {
    throw new Unavailable(
      'store',
      'A rebuild is under way. If it was interrupted, run `devicegraph rebuild` again.',
    );
  }
  if (now.generation === opened.generation) return;
  const differences = ruleDifferences(opened.rules, now.rules);
  if (differences.length > 0) {
    throw new Unavailable(
      'store',
      `A rebuild changed the store's rules (${differences.join('; ')}). Restart this process with the new rules.`,
    );
  }
  const changes = settingDifferences(ingest, now.ingest);
  if (changes.length > 0) {
    throw new Unavailable(
      'store',
      `The store's ingest settings have changed (${changes.join('; ')}). Restart this process.`,
    );
  }
}
