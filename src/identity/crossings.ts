import { countingSort } from './memory/counting-sort.js';
import { DisjointSets } from './memory/disjoint-sets.js';
import { selectRows } from './memory/tables.js';
import type { Steps } from './steps.js';

const NONE = -1;

type Order = (one: number, other: number) => number;

/** The graph whose nodes are people, by their labels, and whose edges are the steps that were refused or set aside. */
export class Crossings {
  /** Person `p` has the steps from `starts[p]` up to `starts[p + 1]`. */
  private readonly outward: Int32Array;
  private readonly starts: Int32Array;
  private readonly components: DisjointSets;
  /** During a search: the person that each was reached from, and the last step on the way. */
  private readonly origin: Int32Array;
  private readonly via: Int32Array;

  constructor(
    private readonly steps: Steps,
    private readonly labels: Int32Array,
  ) {
    const { a, b } = steps;
    const crossing = selectRows(steps.count, (step) => labels[a[step]!] !== labels[b[step]!]);
    const ends = new Int32Array(2 * crossing.length);
    const components = (this.components = new DisjointSets(labels.length));
    crossing.forEach((step, place) => {
      const one = (ends[2 * place] = labels[a[step]!]!);
      const other = (ends[2 * place + 1] = labels[b[step]!]!);
      components.join(components.find(one), components.find(other));
    });
    const { sorted, starts } = countingSort(ends, labels.length);
    this.outward = sorted.map((end) => crossing[end >> 1]!);
    this.starts = starts;
    this.origin = new Int32Array(labels.length).fill(NONE);
    this.via = new Int32Array(labels.length).fill(NONE);
  }

  /**
   * The fewest steps between any two of these people; empty if none connect. It spreads from all of them at once, so
   * it meets at a hub without reading the hub's links. `order` settles every choice.
   */
  shortestPath(people: Int32Array, order: Order): number[] {
    const { origin, via } = this;
    const rings = [this.connected(people)];
    for (const person of rings[0]!) origin[person] = person;
    let meeting = NONE;
    for (let ring = rings[0]!; ring.length > 0 && meeting === NONE; ring = rings.at(-1)!) {
      meeting = this.bestMeeting(ring, order);
      if (meeting !== NONE) break;
      rings.push(this.spread(ring, order));
      meeting = this.bestMeeting(ring, order);
    }

    const path = meeting === NONE ? [] : [meeting];
    for (const end of meeting === NONE ? [] : [this.steps.a[meeting]!, this.steps.b[meeting]!])
      for (let at = this.labels[end]!; via[at] !== NONE; at = this.across(via[at]!, at)) path.push(via[at]!);
    for (const ring of rings) for (const person of ring) origin[person] = via[person] = NONE;
    return path;
  }

  /** Each once, without those that no path joins to another, whose search would read a whole component in vain. */
  private connected(people: Int32Array): number[] {
    const distinct = people.toSorted().filter((person, place, all) => person !== all[place - 1]);
    const rootOf = (person: number): number => this.components.find(person);
    const sorted = Array.from(distinct).sort((one, other) => rootOf(one) - rootOf(other));
    const roots = sorted.map(rootOf);
    return sorted.filter(
      (_, place) => roots[place] === roots[place - 1] || roots[place] === roots[place + 1],
    );
  }

  private bestMeeting(ring: readonly number[], order: Order): number {
    const { origin } = this;
    let best = NONE;
    this.eachStep(ring, (step, from, to) => {
      if (origin[to] === NONE || origin[to] === origin[from]) return;
      if (best === NONE || order(step, best) < 0) best = step;
    });
    return best;
  }

  private spread(ring: readonly number[], order: Order): number[] {
    const { origin, via } = this;
    const next: number[] = [];
    this.eachStep(ring, (step, _from, to) => {
      if (origin[to] !== NONE) return;
      if (via[to] === NONE) next.push(to);
      if (via[to] === NONE || order(step, via[to]!) < 0) via[to] = step;
    });
    for (const person of next) origin[person] = origin[this.across(via[person]!, person)]!;
    return next;
  }

  private eachStep(people: readonly number[], visit: (step: number, from: number, to: number) => void): void {
    const { outward, starts } = this;
    for (const from of people)
      for (let at = starts[from]!; at < starts[from + 1]!; at++)
        visit(outward[at]!, from, this.across(outward[at]!, from));
  }

  private across(step: number, from: number): number {
    return this.labels[this.steps.a[step]!]! + this.labels[this.steps.b[step]!]! - from;
  }
}
