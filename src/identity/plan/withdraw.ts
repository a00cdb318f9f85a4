import { linkWith } from '../links.js';
import { type Evidence, type Source, sourceEntries } from '../model.js';
import { backdate } from './backdate.js';
import type { Draft } from './draft.js';
import type { Edge } from './vertex.js';

/** Takes evidence off a link. The link carried its ends' sightings, so the ends that remain take them over. */
export function withdraw(
  draft: Draft,
  edge: Edge,
  goes: (source: Source, evidence: Evidence) => boolean,
): void {
  if (!edge.link) return;
  const all = sourceEntries(edge.link.sources);
  const gone = new Map(all.filter(([source, evidence]) => goes(source, evidence)));
  if (gone.size === 0) return;
  edge.link = linkWith(edge.link, Object.fromEntries(all.filter(([source]) => !gone.has(source))));
  for (const [source, { first, last }] of gone) {
    for (const end of [edge.a, edge.b]) {
      const known = end.identifier?.sources[source];
      if (known === undefined) continue;
      backdate(draft, end, source, first);
      if (known < last) draft.edit(end).sources[source] = last;
    }
  }
}
