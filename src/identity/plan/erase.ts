/** Erasure and opt-out. With a partner, each covers that partner's evidence and leaves everyone else's. */
import {
  type BySource,
  type CorrectionTerms,
  type Source,
  sourceEntries,
  sourceOf,
  type Tombstone,
} from '../model.js';
import { withoutOptOut, withTombstone } from '../tombstones.js';
import { removeCorrection } from './correct.js';
import { Draft } from './draft.js';
import type { Commit, Plan, PlanContext } from './plan.js';
import { settle } from './settle.js';
import type { Vertex } from './vertex.js';
import { withdraw } from './withdraw.js';

export interface Erasure extends Omit<Tombstone, 'time'> {
  id: string;
}

/** `erased` counts the identifiers that lost evidence, which tells a partner nothing of what others hold. */
export function* erase(
  { id, partner, cause }: Erasure,
  context: PlanContext,
): Plan<Commit & { erased: number }> {
  const draft = new Draft(context);
  const isCovered = (source: Source): boolean => partner === null || source === sourceOf(partner);
  const isHeld = ({ identifier }: Vertex): boolean =>
    sourceEntries(identifier?.sources ?? {}).some(([source]) => isCovered(source));

  const named = (yield* draft.load([id]))[0]!;
  let targets = [named];
  if (cause === 'person' && isHeld(named)) {
    const people = yield* draft.loadMembers([named.formerLabel]);
    targets = [...people.values()].flat().filter(isHeld);
  }
  const held = targets.filter(isHeld);
  yield* draft.loadAllLinks(held);

  for (const vertex of targets) {
    const time = newestEvidence(vertex, isCovered, context.now);
    vertex.tombstones = withTombstone(vertex.tombstones, { partner, cause, time });
  }
  const uncovered = (times: BySource<number>): BySource<number> =>
    Object.fromEntries(sourceEntries(times).filter(([source]) => !isCovered(source)));
  const corrections: CorrectionTerms[] = [];
  for (const vertex of held) {
    const record = draft.edit(vertex);
    record.sources = uncovered(record.sources);
    record.firstSeen = uncovered(record.firstSeen);
    if (Object.keys(record.sources).length === 0) {
      vertex.identifier = undefined;
      for (const correction of record.corrections ?? []) corrections.push(correction);
    }
    for (const edge of vertex.edges)
      withdraw(draft, edge, (source) => !vertex.identifier || isCovered(source));
  }
  // One read for all the far ends.
  yield* draft.load(corrections.flatMap(({ ids }) => ids));
  for (const correction of corrections)
    removeCorrection(draft, correction, yield* draft.load(correction.ids));
  return { ...(yield* settle(draft, cause === 'opt_out' ? 'opt_out' : 'erasure')), erased: held.length };
}

export function* liftOptOut(id: string, partner: string | null, context: PlanContext): Plan<Commit> {
  const draft = new Draft(context);
  const vertex = (yield* draft.load([id]))[0]!;
  vertex.tombstones = withoutOptOut(vertex.tombstones, partner, context.now) ?? vertex.tombstones;
  return yield* settle(draft);
}

function newestEvidence(vertex: Vertex, isCovered: (source: Source) => boolean, atLeast: number): number {
  let newest = atLeast;
  for (const [source, time] of sourceEntries(vertex.identifier?.sources ?? {})) {
    if (isCovered(source)) newest = Math.max(newest, time);
  }
  for (const { link } of vertex.edges) {
    for (const [source, { last }] of sourceEntries(link?.sources ?? {})) {
      if (isCovered(source)) newest = Math.max(newest, last);
    }
  }
  return newest;
}
