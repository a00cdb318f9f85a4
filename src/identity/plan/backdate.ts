import type { Source } from '../model.js';
import type { Draft } from './draft.js';
import type { Vertex } from './vertex.js';

/** Records an event's time if it is the source's earliest. Call it before raising the newest, which may be all there is. */
export function backdate(draft: Draft, vertex: Vertex, source: Source, time: number): void {
  if (time >= (vertex.identifier?.firstSeen[source] ?? Infinity)) return;
  const { firstSeen, sources } = draft.edit(vertex);
  firstSeen[source] = Math.min(time, sources[source] || Infinity);
}
