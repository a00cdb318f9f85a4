import type { PersonSummary } from '../model.js';
import { commitOf } from './commit.js';
import { applyChange, type CorrectionChange, type CorrectionOutcome } from './correct.js';
import { Draft } from './draft.js';
import type { Commit, Plan, PlanContext } from './plan.js';
import { settle } from './settle.js';
import type { Vertex } from './vertex.js';

export interface PreviewedPerson {
  personId: string;
  summary: PersonSummary;
  ids: string[];
}

/** The people that a correction names, and all others that it changes. Both lists hold the same identifiers. */
export interface Preview {
  outcome: CorrectionOutcome;
  before: PreviewedPerson[];
  after: PreviewedPerson[];
}

type State = Pick<Vertex, 'identifier' | 'person'>;

/** Plans a change in full, and then commits nothing. */
export function* preview(
  change: CorrectionChange,
  context: PlanContext,
): Plan<Commit & { preview: Preview }> {
  const draft = new Draft(context);
  const ends = yield* draft.load(change.correction.ids);
  const outcome = applyChange(draft, change, ends);
  yield* settle(draft, 'correction');

  const moved = draft.vertices.filter(
    ({ stored, identifier }) => stored?.identifier?.personId !== identifier?.personId,
  );
  const joined = new Set(moved.map(({ identifier }) => identifier!.personId));
  const hosts = draft.vertices.filter(({ key }) => joined.has(key));
  const named = ends.filter(({ identifier }) => identifier);
  const labels = new Set([...named, ...moved, ...hosts].map(({ formerLabel }) => formerLabel));
  const members = [...(yield* draft.loadMembers([...labels])).values()].flat();

  const before = peopleOf(
    members.map(({ stored }) => ({ identifier: stored!.identifier, person: stored!.person })),
  );
  return { ...commitOf([], [], context), preview: { outcome, before, after: peopleOf(members) } };
}

function peopleOf(members: readonly State[]): PreviewedPerson[] {
  const people = new Map<string, PreviewedPerson>();
  for (const { identifier, person } of members)
    if (person)
      people.set(identifier!.personId, { personId: identifier!.personId, summary: person, ids: [] });
  for (const { identifier } of members) people.get(identifier!.personId)!.ids.push(identifier!.id);
  return [...people.values()];
}
