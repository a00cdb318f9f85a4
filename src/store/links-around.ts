import { linkEnds, linkName } from '../identity/links.js';
import type { IdentifierRecord, Link } from '../identity/model.js';
import type { Store } from './store.js';

/**
 * The links of these identifiers, each once, without those that an identifier has too many of (a hub's count, or
 * a crowd of weak links). Those are all set aside; `store.linksOf(ids, limit)` gives a sample of them.
 */
export async function linksAround(store: Store, identifiers: readonly IdentifierRecord[]): Promise<Link[]> {
  const ordinary = identifiers.filter(({ shortlist }) => !shortlist).map(({ id }) => id);
  const shortlisted = identifiers.flatMap(({ id, shortlist = [] }) =>
    shortlist.map((far) => linkEnds(id, far.id, far.kind)),
  );
  const links = await Promise.all([store.linksOf(ordinary), store.linksBetween(shortlisted)]);
  return [...new Map(links.flat().map((link) => [linkName(link), link])).values()];
}
