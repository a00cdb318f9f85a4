import { compareText } from '../../identity/identifier.js';
import type { PersonPage, Store } from '../store/store.js';
import { describeIdentifier, type Person } from './shapes.js';
import type { SeenPerson, View } from './view.js';

export const PAGE_SIZE = 1000;

type Graph = Pick<Store, 'book' | 'keyOf'>;

/** A page that the store has cut. */
export function fromStorePage({ personId, size, members, next }: PersonPage, graph: Graph): Person {
  const ids = members.map(({ id }) => id);
  return answer(personId, size, ids, next, graph);
}

/**
 * A page of a person that is all in hand. Like the store's, a cursor is the last key given, so it stays good when
 * the person changes, and it tells nothing of the members that the view hides.
 */
export function pageOf(
  { personId, ids }: SeenPerson,
  cursor: string | undefined,
  view: View,
  graph: Graph,
): Person {
  if (cursor === undefined && ids.length <= PAGE_SIZE) return answer(personId, ids.length, ids, null, graph);

  const after = cursor === undefined ? '' : view.reveal(cursor);
  const rest = ids
    .map((id) => ({ id, key: graph.keyOf(id) }))
    .filter(({ key }) => key > after)
    .sort((one, other) => compareText(one.key, other.key));
  const page = rest.slice(0, PAGE_SIZE).map(({ id }) => id);
  const next = rest.length > PAGE_SIZE ? view.conceal(rest[PAGE_SIZE - 1]!.key) : null;
  return answer(personId, ids.length, page, next, graph);
}

function answer(personId: string, size: number, ids: string[], next: string | null, { book }: Graph): Person {
  const identifiers = ids.toSorted(book.compare).map((id) => describeIdentifier(id, book));
  return next === null
    ? { personId, size, identifiers, truncated: false }
    : { personId, size, identifiers, truncated: true, cursor: next };
}
