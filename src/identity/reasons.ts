/** Why identifiers of a whole graph are one person, or are not. */
import { Crossings } from './crossings.js';
import { countingSort } from './memory/counting-sort.js';
import { DisjointSets } from './memory/disjoint-sets.js';
import type { MemoryGraph } from './memory/memory-graph.js';
import type { LinkStatus } from './status.js';
import { type NamedStep, Steps } from './steps.js';

/** What first put two sides in one person. */
export interface Join {
  link: NamedStep;
  sides: [number, number];
}

/** What keeps identifiers in several people. */
export type Separation =
  | (LinkStatus & {
      link: NamedStep;
      /** How many steps of the shortest path between two of the people are refused or set aside. `link` is the best. */
      blockedSteps: number;
    })
  | { link: null; status: null; reason: { rule: 'noEvidence' }; blockedSteps: 0 };

const NO_SIDE = -1;

export class Reasons {
  private readonly steps: Steps;
  private readonly labels: Int32Array;
  /** By identifier. Each question leaves these two as it found them. */
  private readonly sides: Int32Array;
  private readonly groups: DisjointSets;
  private accepted: { sorted: Int32Array; starts: Int32Array } | undefined;
  private crossings: Crossings | undefined;

  constructor(graph: MemoryGraph) {
    this.steps = new Steps(graph);
    this.labels = graph.outcome().labels;
    this.sides = new Int32Array(this.labels.length).fill(NO_SIDE);
    this.groups = new DisjointSets(this.labels.length);
  }

  statusOf(link: NamedStep): LinkStatus {
    return this.steps.statusOf(link);
  }

  /**
   * Takes members of one person that are on two sides or more, and joins that person again in the rule's order. No
   * limit needs a second look: groups only grow, so nothing inside a finished person was ever refused.
   */
  firstJoin(members: Int32Array, sideOfMembers: Int32Array): Join {
    const { steps, sides, groups } = this;
    const accepted = Array.from(this.acceptedIn(this.labels[members[0]!]!)).sort(steps.compare);
    members.forEach((member, place) => (sides[member] = sideOfMembers[place]!));
    try {
      for (const step of accepted) {
        const [one, other] = [groups.find(steps.a[step]!), groups.find(steps.b[step]!)];
        const [low, high] = [Math.min(sides[one]!, sides[other]!), Math.max(sides[one]!, sides[other]!)];
        if (low !== NO_SIDE && low !== high) return { link: steps.named(step), sides: [low, high] };
        sides[groups.join(one, other)] = high;
      }
      throw new Error('The identifiers are not on two sides of one person.');
    } finally {
      for (const step of accepted) {
        for (const end of [steps.a[step]!, steps.b[step]!]) {
          groups.isolate(end);
          sides[end] = NO_SIDE;
        }
      }
    }
  }

  /** Takes identifiers that are in two people or more. A link between two of them is named before any other. */
  separation(members: Int32Array): Separation {
    const { steps, sides, labels } = this;
    this.crossings ??= new Crossings(steps, labels);
    for (const member of members) sides[member] = 0;
    const isOwn = (step: number): number =>
      Number(sides[steps.a[step]!] === 0 && sides[steps.b[step]!] === 0);
    const path = this.crossings.shortestPath(
      members.map((member) => labels[member]!),
      (one, other) => isOwn(other) - isOwn(one) || steps.compare(one, other),
    );
    for (const member of members) sides[member] = NO_SIDE;

    if (path.length === 0)
      return { link: null, status: null, reason: { rule: 'noEvidence' }, blockedSteps: 0 };
    const link = steps.named(path.sort(steps.compare)[0]!);
    return { link, ...steps.statusOf(link), blockedSteps: path.length };
  }

  private acceptedIn(label: number): Int32Array {
    const { a, b, counts } = this.steps;
    const { labels } = this;
    const nobody = labels.length;
    this.accepted ??= countingSort(
      a.map((end, step) => (counts[step] === 1 && labels[end] === labels[b[step]!] ? labels[end]! : nobody)),
      nobody + 1,
    );
    const { sorted, starts } = this.accepted;
    return sorted.subarray(starts[label], starts[label + 1]);
  }
}
