import { isCounted } from '../../identity/hubs.js';
import { farEnd, linkEnds } from '../../identity/links.js';
import type { IdentifierRecord, Link } from '../../identity/model.js';
import type { Store } from '../store/store.js';

/** A link, crossed in one direction. */
export interface Step {
  link: Link;
  from: IdentifierRecord;
  to: IdentifierRecord;
}

export interface Walk {
  /** Nearest first, beginning with the starts. */
  reached: Map<string, IdentifierRecord>;
  /** Every step out of a reached identifier, whether or not it was followed. */
  steps: Step[];
}

/** How many links are read of an identifier that has more than the budget allows. */
const SAMPLE = 1000;

/** The links that reading around this identifier costs. A hub's crowd is never among them. */
export function readableLinks(record: IdentifierRecord): number {
  return record.shortlist?.length ?? totalLinks(record);
}

export function totalLinks({ tallies }: IdentifierRecord): number {
  return Object.values(tallies).reduce((sum, links) => sum + links, 0);
}

/** Reads outwards from identifiers for one request, and stops at a budget of links whatever the graph holds. */
export class Walker {
  /** Whether the budget has kept some link from being read. */
  truncated = false;
  private readonly records = new Map<string, IdentifierRecord>();

  constructor(
    private readonly store: Store,
    private budget: number,
  ) {}

  readonly isAccepted = ({ link, from, to }: Step): boolean =>
    from.personId === to.personId && isCounted(link, from, to, this.store.book);

  /** Breadth first, over the steps that `follows` allows, to at most `maxReached` identifiers. */
  async walk(
    starts: readonly IdentifierRecord[],
    follows: (step: Step) => boolean,
    maxReached = Infinity,
  ): Promise<Walk> {
    const reached = new Map(starts.map((start) => [start.id, start]));
    const steps: Step[] = [];
    for (let frontier = [...reached.values()]; frontier.length > 0;) {
      const next: IdentifierRecord[] = [];
      for (const step of await this.stepsFrom(frontier)) {
        steps.push(step);
        if (reached.has(step.to.id) || !follows(step)) continue;
        if (reached.size >= maxReached) {
          this.truncated = true;
          continue;
        }
        reached.set(step.to.id, step.to);
        next.push(step.to);
      }
      frontier = next;
    }
    return { reached, steps };
  }

  async stepsFrom(frontier: readonly IdentifierRecord[]): Promise<Step[]> {
    const whole: string[] = [];
    const reads: Promise<Link[]>[] = [];
    for (const record of frontier) {
      const wanted = readableLinks(record);
      const allowed = wanted <= this.budget ? wanted : Math.min(SAMPLE, this.budget);
      this.budget -= allowed;
      if (allowed < wanted) this.truncated = true;
      if (allowed === 0) continue;
      if (record.shortlist) {
        const ends = record.shortlist.slice(0, allowed).map((far) => linkEnds(record.id, far.id, far.kind));
        reads.push(this.store.linksBetween(ends));
      } else if (allowed < wanted) reads.push(this.store.linksOf([record.id], allowed));
      else whole.push(record.id);
    }
    if (whole.length > 0) reads.push(this.store.linksOf(whole));
    return this.stepsOver((await Promise.all(reads)).flat(), frontier);
  }

  /** Crosses each link from whichever of its ends are among `origins`. One erased meanwhile is left out. */
  async stepsOver(links: readonly Link[], origins: readonly IdentifierRecord[]): Promise<Step[]> {
    const originById = new Map(origins.map((origin) => [origin.id, origin]));
    for (const origin of origins) this.records.set(origin.id, origin);
    await this.load(links.flatMap(({ a, b }) => [a, b]));

    const steps: Step[] = [];
    for (const link of links) {
      for (const from of [originById.get(link.a), originById.get(link.b)]) {
        const to = from && this.records.get(farEnd(link, from.id));
        if (from && to) steps.push({ link, from, to });
      }
    }
    return steps;
  }

  private async load(ids: readonly string[]): Promise<void> {
    const missing = [...new Set(ids)].filter((id) => !this.records.has(id));
    if (missing.length === 0) return;
    for (const entry of await this.store.backend.entries(missing.map(this.store.keyOf))) {
      if (entry?.identifier) this.records.set(entry.identifier.id, entry.identifier);
    }
  }
}
