import { constants, existsSync } from 'node:fs';
import { access, mkdtemp, rm, symlink } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { open } from 'lmdb';
import { messageOf, UserError } from '../../../support/errors.js';
import { STATE_NOTE, type StoreRecord } from '../backend.js';
import { EMBEDDED_FORMAT, GRAPH_FILE, mayHoldStore } from './backend.js';

const NO_STORE: StoreRecord = { format: 0, latestFormat: EMBEDDED_FORMAT, state: null };

/** Only reads, where opening the store would make tables and migrate. Throws unless it could be written too. */
export async function inspectEmbedded(dir: string): Promise<StoreRecord> {
  if (!mayHoldStore(dir)) return NO_STORE;
  const path = resolve(dir, GRAPH_FILE);
  try {
    await access(path, constants.W_OK);
    if (!existsSync(`${path}-lock`)) return await readThroughLink(path);
    await access(`${path}-lock`, constants.W_OK);
    return await readRecord(path);
  } catch (cause) {
    throw new UserError('store_unreadable', `Cannot open the store in ${dir}: ${messageOf(cause)}`, {
      cause,
    });
  }
}

/** LMDB makes a lock file beside the path that it opens. One of another user's would lock the service out. */
async function readThroughLink(path: string): Promise<StoreRecord> {
  const scratch = await mkdtemp(join(tmpdir(), 'devicegraph-'));
  try {
    await symlink(path, join(scratch, GRAPH_FILE));
    return await readRecord(join(scratch, GRAPH_FILE));
  } finally {
    await rm(scratch, { recursive: true });
  }
}

async function readRecord(path: string): Promise<StoreRecord> {
  const root = open({ path, readOnly: true });
  try {
    // A table that is missing opens as undefined.
    const meta = root.openDB<{ format: number }, string>('meta', { encoding: 'json' })?.get('meta');
    const state = root.openDB<string, string>('notes', { encoding: 'string' })?.get(STATE_NOTE);
    return { ...NO_STORE, format: meta?.format ?? 0, state: state ?? null };
  } finally {
    await root.close();
  }
}
