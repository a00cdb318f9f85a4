import { linkEnds } from '../../identity/links.js';
import type { IdentifierRecord } from '../../identity/model.js';
import type { Store } from '../store/store.js';
import { apartsBetween, readBearing } from './bearing.js';
import { describeLinks, describeNode, readSummaries } from './describe.js';
import { joiningPath } from './path.js';
import type { Explanation } from './shapes.js';
import { isSetAside, reversed, type Step } from './step.js';
import { hasCrowd, Walker } from './walk.js';

const LINK_BUDGET = 10_000;
const MAX_CROWDED = 20;

interface Trail {
  steps: Step[];
  truncated: boolean;
}

/** The links that leave one person, nearest to the start first. */
interface Border {
  outward: Step[];
  /** The members with links that were too many to read. */
  crowded: IdentifierRecord[];
  truncated: boolean;
}

/** Why two identifiers are one person, or what keeps them from being one. */
export async function explain(store: Store, a: IdentifierRecord, b: IdentifierRecord): Promise<Explanation> {
  const samePerson = a.personId === b.personId;
  const { steps, truncated } = samePerson ? await within(store, a, b) : await across(store, a, b);
  const subjects = [a, b, ...steps.flatMap(({ from, to }) => [from, to])];
  const summaryOf = await readSummaries(store, subjects);
  const links = describeLinks(steps, summaryOf, store.book);
  const aparts = samePerson ? [] : apartsBetween(summaryOf(a.personId), summaryOf(b.personId));
  return {
    samePerson,
    a: describeNode(a, store.book),
    b: describeNode(b, store.book),
    path: links,
    keptApartBy: aparts,
    corrections: await readBearing(store, { subjects, links, aparts }),
    truncated,
  };
}

async function within(store: Store, a: IdentifierRecord, b: IdentifierRecord): Promise<Trail> {
  const steps = await joiningPath(store, a, b);
  return { steps: steps ?? [], truncated: steps === null };
}

async function across(store: Store, a: IdentifierRecord, b: IdentifierRecord): Promise<Trail> {
  const [ours, theirs] = await Promise.all([borderOf(store, a), borderOf(store, b)]);
  const bridge =
    (await directBridge(store, a, b, ours, theirs)) ?? (await bridgeByThird(store, ours, theirs));
  if (!bridge) return { steps: [], truncated: ours.truncated || theirs.truncated };

  const [before, after] = await Promise.all([
    within(store, a, bridge[0]!.from),
    within(store, bridge.at(-1)!.to, b),
  ]);
  return {
    steps: [...before.steps, ...bridge, ...after.steps],
    truncated: before.truncated || after.truncated,
  };
}

async function borderOf(store: Store, start: IdentifierRecord): Promise<Border> {
  const walker = new Walker(store, LINK_BUDGET);
  const { reached, steps } = await walker.walk([start], walker.isAccepted);
  const crowded = [...reached.values()].filter((member) => hasCrowd(member, store.book));
  return {
    outward: steps.filter(({ to }) => to.personId !== start.personId),
    crowded: crowded.slice(0, MAX_CROWDED),
    truncated: walker.truncated || crowded.length > MAX_CROWDED,
  };
}

/** One link from a's person to b's. A link in a crowd shows only from its other end, or from neither between two crowds. */
async function directBridge(
  store: Store,
  a: IdentifierRecord,
  b: IdentifierRecord,
  ours: Border,
  theirs: Border,
): Promise<Step[] | undefined> {
  const crowdedPairs = ours.crowded.flatMap((one) =>
    theirs.crowded.flatMap((other) => [
      linkEnds(one.id, other.id, 'deterministic'),
      linkEnds(one.id, other.id, 'probabilistic'),
    ]),
  );
  const candidates = [
    ...ours.outward.filter(({ to }) => to.personId === b.personId),
    ...theirs.outward.filter(({ to }) => to.personId === a.personId).map(reversed),
    ...(await new Walker(store, 0).stepsOver(await store.linksBetween(crowdedPairs), ours.crowded)),
  ];
  const best =
    candidates.find(({ link }) => link.kind === 'same') ??
    candidates.find((step) => !isSetAside(step, store.book)) ??
    candidates[0];
  return best && [best];
}

/** Two people that both touch a third, as two visitors to a kiosk do. */
async function bridgeByThird(store: Store, ours: Border, theirs: Border): Promise<Step[] | undefined> {
  const entrances = new Map(theirs.outward.toReversed().map((step) => [step.to.personId, step]));
  const ourStep = ours.outward.find(({ to }) => entrances.has(to.personId));
  if (!ourStep) return undefined;
  const theirStep = entrances.get(ourStep.to.personId)!;
  const through = await joiningPath(store, ourStep.to, theirStep.to);
  return through ? [ourStep, ...through, reversed(theirStep)] : undefined;
}
