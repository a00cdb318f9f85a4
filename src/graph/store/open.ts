import {
  effectiveIngest,
  type GivenIngestSettings,
  type IngestSettings,
  ingestSettingsSchema,
  recordedPart,
} from '../../events/settings.js';
import { keyedHash } from '../../identity/keys.js';
import { parseRules, type Rules } from '../../identity/rules.js';
import { messageOf, Unavailable, UserError } from '../../support/errors.js';
import type { RetryOptions } from '../../support/retry.js';
import { type Backend, STATE_NOTE } from './backend.js';
import { checkFirstRegion, doubtNotice, knownDoubt } from './first-region.js';
import { GraphStore } from './graph-store.js';
import type { Neo4jLocation } from './neo4j/connection.js';
import {
  FORMER_DEFAULTS_NOTICE,
  initialState,
  isAsFormerlyMeant,
  parseState,
  refuseOtherIngest,
  refuseOtherRules,
  secretOf,
  type StoreState,
} from './state.js';

export type { GraphStore };

export type StoreLocation = { kind: 'embedded'; dir: string } | ({ kind: 'neo4j' } & Neo4jLocation);

export interface StoreOptions {
  location: StoreLocation;
  /** Must equal the store's. Without any, an existing store's own are used, and a new store gets the defaults. */
  rules?: Rules;
  /** The store may have these in their place (see `parseFormerRules`). */
  formerRules?: Rules;
  /** Those that a store records must equal the store's, each as the rules must. */
  ingest?: GivenIngestSettings;
  secret?: string;
  /** Refuses to make a store, and records no setting in one. */
  existingOnly?: boolean;
  /** Is told where the config and the store's record differ without harm. */
  notify?: (notice: string) => void;
  /** How long each statement and commit waits while the store is busy. Without any, it throws `Busy` at once. */
  patience?: RetryOptions;
}

/** Opens a store, making or migrating it as needed. Safe when several processes do it together. */
export async function openStore(options: StoreOptions): Promise<GraphStore> {
  const { location, rules, ingest = ingestSettingsSchema.parse({}), secret, existingOnly = false } = options;
  const backend = await connect(location, existingOnly, options.patience);
  try {
    // Before migrating, which would leave its schema in an empty database.
    if (existingOnly && (await backend.note(STATE_NOTE)) === null) throw noStore(location);
    const migration = await backend.migrate();
    if ((await backend.note(STATE_NOTE)) === null) {
      const initial = initialState(rules ?? parseRules(), effectiveIngest(ingest), secret);
      await backend.swapNote(STATE_NOTE, null, JSON.stringify(initial));
    }
    for (;;) {
      const note = await backend.note(STATE_NOTE);
      const stored = parseState(note);
      const keyOf = keyedHash(secretOf(stored, secret));
      const isFormer = rules !== undefined && isAsFormerlyMeant(stored, rules, options.formerRules);
      if (rules && !isFormer) refuseOtherRules(stored.rules, rules);
      refuseOtherIngest(stored.ingest, ingest);
      const state = existingOnly ? stored : await withSettingsItLacks(backend, stored, ingest);
      if (state !== stored && !(await backend.swapNote(STATE_NOTE, note, JSON.stringify(state)))) continue;
      const doubted = knownDoubt(state, ingest.phoneRegion);
      if (isFormer) options.notify?.(FORMER_DEFAULTS_NOTICE);
      if (doubted) options.notify?.(doubtNotice(doubted));
      return new GraphStore(backend, state, effectiveIngest(ingest, state.ingest), keyOf, migration);
    }
  } catch (error) {
    await backend.close();
    throw error;
  }
}

/** A store as one process opened it, in a form that can be sent to another. */
export interface OpenedStore extends Pick<StoreOptions, 'location' | 'secret'> {
  state: StoreState;
  ingest: IngestSettings;
  migration: GraphStore['migration'];
}

/**
 * Opens a store on behalf of a process that has it open. It takes that process's rules and not those stored by now,
 * so that after a rebuild it refuses to commit, as that process would.
 */
export async function reopenStore(opened: OpenedStore): Promise<GraphStore> {
  const { location, secret, state, ingest, migration } = opened;
  const backend = await connect(location, true).catch((cause: unknown) => {
    throw new Unavailable('store', `The store could not be opened again: ${messageOf(cause)}`, { cause });
  });
  return new GraphStore(backend, state, ingest, keyedHash(secretOf(state, secret)), migration);
}

/** Only what is given is recorded. A default might not be what the store was made with, and would refuse that. */
async function withSettingsItLacks(
  backend: Backend,
  stored: StoreState,
  given: GivenIngestSettings,
): Promise<StoreState> {
  const known = knownDoubt(stored, given.phoneRegion);
  const found = known ? null : await checkFirstRegion(backend, stored, given.phoneRegion);
  const state = found ? { ...stored, doubtedRegions: [...(stored.doubtedRegions ?? []), found] } : stored;
  const ingest = {
    ...recordedPart(known || found ? { ...given, phoneRegion: undefined } : given),
    ...state.ingest,
  };
  const isSame = Object.keys(ingest).length === Object.keys(state.ingest).length;
  return isSame ? state : { ...state, ingest, generation: state.generation + 1 };
}

function noStore(location: StoreLocation): UserError {
  const where =
    location.kind === 'embedded'
      ? `in ${location.dir}. Check --data`
      : 'at NEO4J_URI. Check it and NEO4J_DATABASE';
  return new UserError('no_store', `There is no store ${where}, or make one with \`ingest\` or \`migrate\`.`);
}

async function connect(
  location: StoreLocation,
  existingOnly: boolean,
  patience?: RetryOptions,
): Promise<Backend> {
  if (location.kind === 'embedded') {
    const { EmbeddedBackend, mayHoldStore } = await import('./embedded/backend.js');
    if (existingOnly && !mayHoldStore(location.dir)) throw noStore(location);
    return new EmbeddedBackend(location.dir);
  }
  const { Neo4jBackend } = await import('./neo4j/backend.js');
  return new Neo4jBackend(location, patience);
}
