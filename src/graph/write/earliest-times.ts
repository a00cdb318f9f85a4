import { eventEvidenceOf } from '../../identity/labels.js';
import type { BySource } from '../../identity/model.js';
import { sourceEntries } from '../../identity/model.js';
import type { Expected } from '../../identity/recomputation.js';
import type { Store } from '../store/store.js';

/**
 * The migration that `label: oldest` needs: the entries whose links know of an earlier event than they do, with that
 * time filled in. Write each page before taking the next, while nobody else writes.
 */
export async function* lackingEarliestTimes(store: Store): AsyncGenerator<Expected[]> {
  for await (const links of store.backend.scanLinks()) {
    const earliest = new Map<string, BySource<number>>();
    for (const link of links) {
      for (const id of [link.a, link.b]) {
        const times = earliest.get(id) ?? {};
        for (const [source, first] of eventEvidenceOf(link))
          times[source] = Math.min(first, times[source] ?? Infinity);
        earliest.set(id, times);
      }
    }
    const entries = await store.backend.entries([...earliest.keys()].map(store.keyOf));
    yield entries.flatMap((entry): Expected[] => {
      if (!entry?.identifier) return [];
      const { id, sources, firstSeen } = entry.identifier;
      const earlier = sourceEntries(earliest.get(id)!)
        .filter(([source, time]) => time < (firstSeen[source] ?? Infinity))
        .map(([source, time]) => [source, Math.min(time, sources[source] || Infinity)] as const);
      if (earlier.length === 0) return [];
      const identifier = { ...entry.identifier, firstSeen: { ...firstSeen, ...Object.fromEntries(earlier) } };
      return [{ identifier, person: entry.person }];
    });
  }
}
