import { linkWith } from '../links.js';
import { type Evidence, type Source, sourceEntries } from '../model.js';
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
  const gone = all.filter(([source, evidence]) => goes(source, evidence));
  if (gone.length === 0) return;
  edge.link = linkWith(edge.link, Object.fromEntries(all.filter((entry) => !gone.includes(entry))));
  for (const [source, { last }] of gone) {
    for (const end of [edge.a, edge.b]) {
      if ((end.identifier?.sources[source] ?? Infinity) < last) draft.edit(end).sources[source] = last;
    }
  }
}
