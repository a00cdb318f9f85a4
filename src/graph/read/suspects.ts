import { hubCounts, isolationOf } from '../../identity/hubs.js';
import type { Store } from '../store/store.js';
import { describeIsolation } from './describe.js';
import { describeIdentifier, type Suspects } from './shapes.js';
import { totalLinks } from './walk.js';

/** Where bad identifiers and wrong rules show first. It scans the graph. */
export async function findSuspects(store: Store, limit: number): Promise<Suspects> {
  const { book } = store;
  const hubs = await store.top('hubLinks', limit);
  const largest = await store.top('size', limit);
  const contested = await store.top('refused', limit);
  return {
    hubs: hubs.map(({ identifier }) => {
      const counts = hubCounts(identifier, book);
      return {
        ...describeIdentifier(identifier.id, book),
        personId: identifier.personId,
        links: isolationOf(identifier, book)
          ? totalLinks(identifier)
          : counts.reduce((sum, { links }) => sum + links, 0),
        counts: counts.map(({ kind, farNamespace, links }) => ({ kind, farType: farNamespace, links })),
        ...describeIsolation(identifier, book),
      };
    }),
    largestPeople: largest.map(({ identifier, person }) => ({
      personId: identifier.personId,
      label: identifier.id,
      size: person?.size ?? 1,
    })),
    contested: contested.map(({ identifier }) => ({
      ...describeIdentifier(identifier.id, book),
      personId: identifier.personId,
      refusedLinks: identifier.refused,
    })),
  };
}
