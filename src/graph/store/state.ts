import { randomBytes, randomUUID } from 'node:crypto';
import { keyedHash } from '../../identity/keys.js';
import type { Cutoffs } from '../../identity/model.js';
import { ruleDifferences } from '../../identity/rule-changes.js';
import type { Rules } from '../../identity/rules.js';
import { Unavailable, UserError } from '../../support/errors.js';

/** What a store records of itself. Every commit reads it. */
export interface StoreState {
  storeId: string;
  /** The key that the store made for itself, or a hash that recognises the user's. */
  secret: { made: string } | { check: string };
  rules: Rules;
  cutoffs: Cutoffs;
  /** Names the rebuild under way, or interrupted. Nothing else may write until one finishes. */
  rebuild: string | null;
  /** Rises as a rebuild starts and as it ends, so that writers drop what they have cached. */
  generation: number;
}

function checkOf(secret: string, storeId: string): string {
  return keyedHash(secret)(`secret check ${storeId}`);
}

export function initialState(rules: Rules, secret: string | undefined): StoreState {
  const storeId = randomUUID();
  return {
    storeId,
    secret: secret ? { check: checkOf(secret, storeId) } : { made: randomBytes(32).toString('hex') },
    rules,
    cutoffs: { deterministic: null, probabilistic: null },
    rebuild: null,
    generation: 0,
  };
}

export function parseState(note: string | null): StoreState {
  if (note === null)
    throw new Unavailable('store', 'The store was emptied while it was open. Restart devicegraph.');
  return JSON.parse(note) as StoreState;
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

/** To a process that opened the store earlier, all of these are outages: its events must wait, not be refused. */
export function assertStillUsable(opened: StoreState, now: StoreState): void {
  if (now.storeId !== opened.storeId) {
    throw new Unavailable('store', 'The store was replaced while it was open. Restart devicegraph.');
  }
  if (now.rebuild !== null) {
    throw new Unavailable(
      'store',
      'A rebuild is under way. If it was interrupted, run `devicegraph rebuild` again.',
    );
  }
  const differences = now.generation === opened.generation ? [] : ruleDifferences(opened.rules, now.rules);
  if (differences.length > 0) {
    throw new Unavailable(
      'store',
      `A rebuild changed the store's rules (${differences.join('; ')}). Restart this process with the new rules.`,
    );
  }
}
