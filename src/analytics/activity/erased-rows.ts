import type { ParsedEvent } from '../../events/event.js';
import { isReadAgain } from '../../events/file-origin.js';
import type { Store } from '../../graph/store/store.js';
import { keepsOutReadingAgain } from '../../identity/tombstones.js';
import type { Sql } from './sql.js';

/**
 * Leaves out the rows that are read again and name an erased identifier, as the graph does. Whatever the erasure left
 * of their earlier reading stays. The log must have caught up with the store.
 */
export async function withoutErasedRows(
  sql: Sql,
  store: Store,
  events: readonly ParsedEvent[],
): Promise<readonly ParsedEvent[]> {
  const again = events.filter(isReadAgain);
  if (again.length === 0 || (await sql.all('FROM tombstoned LIMIT 1')).length === 0) return events;
  const ids = [...new Set(again.flatMap(({ identifiers }) => identifiers))];
  const entries = await store.backend.entries(ids.map((id) => store.keyOf(id)));
  const tombstones = new Map(ids.map((id, index) => [id, entries[index]?.tombstones]));
  return events.filter(
    (event) => !event.identifiers.some((id) => keepsOutReadingAgain(tombstones.get(id), event)),
  );
}
