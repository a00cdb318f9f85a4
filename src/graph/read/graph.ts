import type { IdentifierRecord } from '../../identity/model.js';
import type { Store } from '../store/store.js';
import { apartsBetween, readBearing } from './bearing.js';
import { describeLinks, describeNode, readSummaries } from './describe.js';
import type { GraphNode, Neighbour, PersonGraph } from './shapes.js';
import { isSetAside, type Step } from './step.js';
import { hasCrowd, totalLinks, type Walk, Walker } from './walk.js';

const MAX_MEMBERS = 1000;
const MEMBER_LINK_BUDGET = 10_000;
/** Enough links of a hub, or of a blocked or shared identifier, to show what it is. */
const LINKS_PER_HUB = 25;
const MAX_SAMPLED_HUBS = 20;
/** The neighbours are context, so all of them together get little. */
const MAX_NEIGHBOUR_IDENTIFIERS = 200;
const NEIGHBOUR_LINK_BUDGET = 1000;

/** The person around `start`, with the evidence for it and the people that the rule keeps out of it. */
export async function personGraph(store: Store, start: IdentifierRecord): Promise<PersonGraph> {
  const { book } = store;
  const walker = new Walker(store, MEMBER_LINK_BUDGET);
  const { reached, steps: walked } = await walker.walk([start], walker.isAccepted, MAX_MEMBERS);
  const members = [...reached.values()];

  const crowded = members.filter((member) => hasCrowd(member, book)).slice(0, MAX_SAMPLED_HUBS);
  const hubIds = crowded.map(({ id }) => id);
  const sampled = await walker.stepsOver(await store.linksOf(hubIds, LINKS_PER_HUB), crowded);

  const isOutward = ({ to }: Step): boolean => to.personId !== start.personId;
  const steps = [...walked, ...sampled].filter((step) => isOutward(step) || reached.has(step.to.id));
  const outward = steps.filter(isOutward);
  const beyond = await walkNeighbours(store, outward);
  const outsiders = new Map([...outward.map(({ to }) => [to.id, to] as const), ...beyond.reached]);
  const summaryOf = await readSummaries(store, [start, ...outsiders.values()]);

  const neighbours = new Map<string, Neighbour>();
  for (const node of nodesOf(outsiders.values(), store)) {
    const { personId } = node;
    if (!neighbours.has(personId)) {
      neighbours.set(personId, { personId, size: summaryOf(personId).size, identifiers: [], links: [] });
    }
    neighbours.get(personId)!.identifiers.push(node);
  }
  for (const link of describeLinks(beyond.steps, summaryOf, book)) {
    neighbours.get(outsiders.get(link.a)!.personId)!.links.push(link);
  }

  const linksLeftOut = crowded.some((hub) => totalLinks(hub) > LINKS_PER_HUB);
  const person = summaryOf(start.personId);
  const links = describeLinks(steps, summaryOf, book);
  const corrections = await readBearing(store, {
    subjects: members,
    others: [...outsiders.values()],
    links: [...links, ...[...neighbours.values()].flatMap((neighbour) => neighbour.links)],
    aparts: [...neighbours.keys()].flatMap((personId) => apartsBetween(summaryOf(personId), person)),
  });
  return {
    id: start.id,
    personId: start.personId,
    size: person.size,
    identifiers: nodesOf(members, store),
    links,
    neighbours: [...neighbours.values()],
    corrections,
    truncated: walker.truncated || linksLeftOut,
  };
}

/** What lies behind each refused link. It shows the rival: the login that holds the shared tablet, say. */
async function walkNeighbours(store: Store, outward: readonly Step[]): Promise<Walk> {
  const farEnds = outward.filter((step) => !isSetAside(step, store.book)).map(({ to }) => to);
  const walker = new Walker(store, NEIGHBOUR_LINK_BUDGET);
  const { reached, steps } = await walker.walk(farEnds, walker.isAccepted, MAX_NEIGHBOUR_IDENTIFIERS);
  return { reached, steps: steps.filter((step) => walker.isAccepted(step) && reached.has(step.to.id)) };
}

function nodesOf(records: Iterable<IdentifierRecord>, { book }: Store): GraphNode[] {
  return [...records].sort((a, b) => book.compare(a.id, b.id)).map((record) => describeNode(record, book));
}
