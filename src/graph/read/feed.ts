import type { ChangeRecord } from '../../identity/model.js';
import { UserError } from '../../support/errors.js';
import type { Store } from '../store/store.js';

export async function readChanges(
  store: Store,
  cursor: number,
  limit: number,
): Promise<{ changes: ChangeRecord[]; cursor: number }> {
  // A page can be empty although more follow: its commits changed only tombstones, or identifiers since removed.
  for (let from = cursor; ;) {
    const page = await store.readFeed(from, limit);
    if (page.gap) {
      throw new UserError(
        'cursor_expired',
        'The feed no longer holds that cursor, or it is another store’s. Start again from /changes/snapshot.',
      );
    }
    if (page.changes.length > 0 || page.cursor === from)
      return { changes: page.changes, cursor: page.cursor };
    from = page.cursor;
  }
}

/**
 * JSON Lines: every identifier with its key and version, and last the cursor to follow the feed from. The cursor is
 * taken first, so that whatever the scan misses is in the feed.
 */
export async function* snapshotLines(store: Store): AsyncGenerator<string> {
  const cursor = await store.backend.feedHead();
  for await (const entries of store.backend.scanEntries()) {
    let lines = '';
    for (const { key, version, identifier } of entries) {
      if (!identifier) continue;
      lines += `${JSON.stringify({ key, identifier: identifier.id, personId: identifier.personId, version })}\n`;
    }
    if (lines) yield lines;
  }
  yield `${JSON.stringify({ cursor })}\n`;
}
