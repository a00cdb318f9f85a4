/** Making and withdrawing corrections. Each is kept on the identifiers that it names, and so under their people's locks. */
import { byId, termsOf } from '../corrections.js';
import type { Correction, CorrectionTerms } from '../model.js';
import { Draft } from './draft.js';
import type { Commit, Plan, PlanContext } from './plan.js';
import { settle } from './settle.js';
import type { Vertex } from './vertex.js';

export type CorrectionChange =
  { action: 'make'; correction: Correction } | { action: 'withdraw'; correction: CorrectionTerms };

/** `unchanged`: it was there already, or was not there to withdraw. */
export type CorrectionOutcome = 'changed' | 'unchanged' | 'unknown_identifier';

/** The `by` of a correction that a vendor's event made. */
const BY_EVENT = 'event';

export function* correct(
  changes: readonly CorrectionChange[],
  context: PlanContext,
): Plan<Commit & { outcomes: CorrectionOutcome[] }> {
  const draft = new Draft(context);
  yield* draft.load(changes.flatMap(({ correction }) => correction.ids));
  const outcomes: CorrectionOutcome[] = [];
  for (const change of changes)
    outcomes.push(applyChange(draft, change, yield* draft.load(change.correction.ids)));
  return { ...(yield* settle(draft, 'correction')), outcomes };
}

/** `ends` are the vertices of the correction's identifiers, in their order. */
export function applyChange(
  draft: Draft,
  change: CorrectionChange,
  ends: readonly Vertex[],
): CorrectionOutcome {
  const { action, correction } = change;
  const isStored = ends[0]!.identifier?.corrections?.some(({ id }) => id === correction.id) ?? false;
  if (isStored === (action === 'make')) return 'unchanged';
  if (action === 'make') {
    if (!ends.every(({ identifier }) => identifier)) return 'unknown_identifier';
    addCorrection(draft, correction, ends);
    return 'changed';
  }
  removeCorrection(draft, correction, ends);
  if (correction.kind === 'same') passOrders(draft, ends[0]!, correction.id, draft.context.now);
  return 'changed';
}

/** From now on, an order for this `same` counts only if it is later than `time`. Gives false if that was so already. */
function passOrders(draft: Draft, smallerEnd: Vertex, id: string, time: number): boolean {
  if (time <= (smallerEnd.identifier?.ordersUntil?.[id] ?? -Infinity)) return false;
  const record = draft.edit(smallerEnd);
  record.ordersUntil = { ...record.ordersUntil, [id]: time };
  return true;
}

/** No replay undoes a withdrawal, even of an order that was dated ahead of the clock. */
export function obeyMergeOrder(draft: Draft, ends: readonly Vertex[], time: number): void {
  const terms = termsOf(
    'same',
    ends.map(({ id }) => id),
    draft.context.keyOf,
  );
  const inOrder = terms.ids.map((id) => ends.find((end) => end.id === id)!);
  if (!passOrders(draft, inOrder[0]!, terms.id, time)) return;
  const correction = {
    ...terms,
    reason: "A vendor's event ordered the two logins to be merged.",
    time,
    by: BY_EVENT,
  };
  applyChange(draft, { action: 'make', correction }, inOrder);
}

function addCorrection(draft: Draft, correction: Correction, ends: readonly Vertex[]): void {
  const { id, kind, ids } = correction;
  draft.corrections.set(id, correction);
  for (const end of ends) {
    const record = draft.edit(end);
    record.corrections = [...(record.corrections ?? []), { id, kind, ids }].sort(byId);
  }
}

export function removeCorrection(draft: Draft, { id }: CorrectionTerms, ends: readonly Vertex[]): void {
  draft.corrections.set(id, undefined);
  for (const end of ends.filter(({ identifier }) => identifier)) {
    const record = draft.edit(end);
    const kept = record.corrections?.filter((other) => other.id !== id);
    record.corrections = kept?.length ? kept : undefined;
  }
}
