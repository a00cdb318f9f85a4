/** A former release noted nothing of how it read a file, so a new reading is compared with the graph itself. */
import type { ParsedEvent } from '../../events/event.js';
import { sourceEntries } from '../../identity/model.js';
import type { FileStore } from './file-notes.js';
import { type Changes, typeOf } from './row-sample.js';

const ROWS = 30;
const MAX_LINKS = 200;

/** Adds to `changes`. Gives whether any of the rows is in the graph under none of its identifiers. */
export async function compareWithGraph(
  store: FileStore,
  events: readonly ParsedEvent[],
  stamp: number,
  changes: Changes,
): Promise<boolean> {
  const types = new Set(events.flatMap(({ identifiers }) => identifiers.map(typeOf)));
  // Where some rows still take the stamp, finding it in the graph proves nothing by itself.
  const allTimed = events.every(({ stamped }) => !stamped);
  let anyMissing = false;
  for (const { identifiers, time } of events.slice(0, ROWS)) {
    const entries = await store.backend.entries(identifiers.map((id) => store.keyOf(id)));
    if (entries.some((entry) => entry?.tombstones?.length)) continue;
    anyMissing ||= entries.every((entry) => !entry?.identifier);
    const unlinked = entries.flatMap((entry) => Object.values(entry?.identifier?.sources ?? {}));
    if (allTimed && unlinked.includes(stamp)) changes.timed = true;

    for (const { a, b, sources } of await store.linksOf(identifiers, MAX_LINKS)) {
      const evidence = sourceEntries(sources).map(([, seen]) => seen);
      const endsAt = (end: number): boolean =>
        evidence.some(({ first, last }) => first === end || last === end);
      const other = [a, b].find((id) => !identifiers.includes(id));
      const lacksRow =
        other === undefined && !evidence.some(({ first, last }) => first <= time && time <= last);
      if (endsAt(stamp) && (allTimed || lacksRow)) changes.timed = true;
      else if (lacksRow && evidence.some(({ first }) => first <= stamp)) changes.retimed = true;
      if (other !== undefined && !types.has(typeOf(other)) && (endsAt(stamp) || endsAt(time))) {
        changes.lostTypes.add(typeOf(other));
      }
    }
  }
  return anyMissing;
}
