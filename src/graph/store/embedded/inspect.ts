import { join } from 'node:path';
import { open } from 'lmdb';
import { messageOf, UserError } from '../../../support/errors.js';
import { STATE_NOTE, type StoreRecord } from '../backend.js';
import { EMBEDDED_FORMAT, GRAPH_FILE, mayHoldStore } from './backend.js';

/** Opens the file only to read, since opening it as a store would make tables and migrate. */
export async function inspectEmbedded(dir: string): Promise<StoreRecord> {
  const none: StoreRecord = { format: 0, latestFormat: EMBEDDED_FORMAT, state: null };
  if (!mayHoldStore(dir)) return none;
  try {
    const root = open({ path: join(dir, GRAPH_FILE), readOnly: true });
    try {
      // A table that is missing opens as undefined.
      const meta = root.openDB<{ format: number }, string>('meta', { encoding: 'json' })?.get('meta');
      const state = root.openDB<string, string>('notes', { encoding: 'string' })?.get(STATE_NOTE);
      return { ...none, format: meta?.format ?? 0, state: state ?? null };
    } finally {
      await root.close();
    }
  } catch (cause) {
    throw new UserError('store_unreadable', `Cannot open the store in ${dir}: ${messageOf(cause)}`, {
      cause,
    });
  }
}
