import { setImmediate as yieldToOthers } from 'node:timers/promises';
import type { SeenPerson, View } from '../../../graph/read/view.js';
import type { PersonPage, Store } from '../../../graph/store/store.js';
import { KEY_BYTES, unpackKeys } from '../dataset.js';

const MEMBERS_PAGE = 1000;

/**
 * Keys in pages, with the position of each page's first. The embedded store reads on this thread, so its pages are
 * short, and lookups can run between them.
 */
export async function* pagesOfKeys(
  store: Store,
  keys: Buffer,
): AsyncGenerator<[keys: string[], first: number]> {
  const size = store.backend.kind === 'embedded' ? 100 : 500;
  for (let first = 0; first * KEY_BYTES < keys.length; first += size) {
    yield [unpackKeys(keys.subarray(first * KEY_BYTES, (first + size) * KEY_BYTES)), first];
    await yieldToOthers();
  }
}

/** The people that hold these keys now. */
export async function personIdsOf(store: Store, keys: Buffer): Promise<Set<string>> {
  const personIds = new Set<string>();
  for await (const [page] of pagesOfKeys(store, keys)) {
    for (const entry of await store.backend.entries(page))
      if (entry?.identifier) personIds.add(entry.identifier.personId);
  }
  return personIds;
}

/** The whole person that holds each key, as far as the view shows it. One too large for the view is left out. */
export async function seePeople(
  store: Store,
  view: View,
  keys: readonly string[],
): Promise<(SeenPerson | undefined)[]> {
  const seen: (SeenPerson | undefined)[] = [];
  for (const first of await store.backend.people(keys, MEMBERS_PAGE)) {
    if (!first || first.size > view.maxPersonSize) seen.push(undefined);
    else seen.push(view.show(first.next === null ? first : await withAllMembers(store, first))[0]);
  }
  return seen;
}

async function withAllMembers(store: Store, first: PersonPage): Promise<PersonPage> {
  const members = [...first.members];
  for (let { next } = first; next !== null;) {
    await yieldToOthers();
    const [page] = await store.backend.people([first.personId], MEMBERS_PAGE, next);
    members.push(...(page?.members ?? []));
    next = page?.next ?? null;
  }
  return { ...first, members, next: null };
}
