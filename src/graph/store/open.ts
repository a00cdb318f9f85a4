import { keyedHash } from '../../identity/keys.js';
import { parseRules, type Rules } from '../../identity/rules.js';
import { type Backend, STATE_NOTE } from './backend.js';
import { GraphStore } from './graph-store.js';
import type { Neo4jLocation } from './neo4j/connection.js';
import { initialState, parseState, refuseOtherRules, secretOf } from './state.js';

export type { GraphStore };

export type StoreLocation = { kind: 'embedded'; dir: string } | ({ kind: 'neo4j' } & Neo4jLocation);

export interface StoreOptions {
  location: StoreLocation;
  /** Must equal the store's. Without any, an existing store's own are used, and a new store gets the defaults. */
  rules?: Rules;
  secret?: string;
}

/** Opens a store, making or migrating it as needed. Safe when several processes do it together. */
export async function openStore({ location, rules, secret }: StoreOptions): Promise<GraphStore> {
  const backend = await connect(location);
  try {
    const migration = await backend.migrate();
    if ((await backend.note(STATE_NOTE)) === null) {
      await backend.swapNote(STATE_NOTE, null, JSON.stringify(initialState(rules ?? parseRules(), secret)));
    }
    const state = parseState(await backend.note(STATE_NOTE));
    const keyOf = keyedHash(secretOf(state, secret));
    if (rules) refuseOtherRules(state.rules, rules);
    return new GraphStore(backend, state, keyOf, migration);
  } catch (error) {
    await backend.close();
    throw error;
  }
}

async function connect(location: StoreLocation): Promise<Backend> {
  if (location.kind === 'embedded') {
    const { EmbeddedBackend } = await import('./embedded/backend.js');
    return new EmbeddedBackend(location.dir);
  }
  const { Neo4jBackend } = await import('./neo4j/backend.js');
  return new Neo4jBackend(location);
}
