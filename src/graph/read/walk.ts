import { isolationOf } from '../../identity/hubs.js';
import { linkEnds } from '../../identity/links.js';
import type { IdentifierRecord, Link } from '../../identity/model.js';
import type { RuleBook } from '../../identity/rules.js';
import type { Store } from '../store/store.js';
import { isSetAside, type SameLink, sameLinkOf, type Step } from './step.js';

export interface Walk {
  /** Nearest first, beginning with the starts. */
  reached: Map<string, IdentifierRecord>;
  /** Every step out of a reached identifier, whether or not it was followed. */
  steps: Step[];
}

/** How many links are read of an identifier that has more than the budget allows. */
const SAMPLE = 1000;

/** No link of a blocked or shared identifier leads to a member, so they are read only where they are this few. */
const FEW_SET_ASIDE = 25;

/** The stored links that a walk reads around this identifier. A hub's crowd is never among them. */
function readableLinks(record: IdentifierRecord, book: RuleBook): number {
  const links = record.shortlist?.length ?? totalLinks(record);
  return links > FEW_SET_ASIDE && isolationOf(record, book) ? 0 : links;
}

function samesOf({ corrections = [] }: IdentifierRecord): string[] {
  return corrections.filter(({ kind }) => kind === 'same').map(({ id }) => id);
}

/** How much of a walk's budget this identifier takes. */
export function costOf(record: IdentifierRecord, book: RuleBook): number {
  return readableLinks(record, book) + samesOf(record).length;
}

/** Whether a walk passes over links of this identifier, as set aside and too many to read. */
export function hasCrowd(record: IdentifierRecord, book: RuleBook): boolean {
  return readableLinks(record, book) < totalLinks(record);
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

  readonly isAccepted = (step: Step): boolean =>
    step.from.personId === step.to.personId && !isSetAside(step, this.store.book);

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
    const sames = new Set<string>();
    const reads: Promise<(Link | SameLink)[]>[] = [];
    for (const record of frontier) {
      const own = samesOf(record);
      for (const id of own.slice(0, this.spend(own.length))) sames.add(id);
      const wanted = readableLinks(record, this.store.book);
      const allowed = this.spend(wanted);
      if (allowed === 0) continue;
      if (record.shortlist) {
        const ends = record.shortlist.slice(0, allowed).map((far) => linkEnds(record.id, far.id, far.kind));
        reads.push(this.store.linksBetween(ends));
      } else if (allowed < wanted) reads.push(this.store.linksOf([record.id], allowed));
      else whole.push(record.id);
    }
    if (whole.length > 0) reads.push(this.store.linksOf(whole));
    // First, so that a `same` is the step that is taken where a link joins the same two.
    if (sames.size > 0) reads.unshift(this.readSames([...sames]));
    return this.stepsOver((await Promise.all(reads)).flat(), frontier);
  }

  /** Crosses each link from whichever of its ends are among `origins`. One erased meanwhile is left out. */
  async stepsOver(
    links: readonly (Link | SameLink)[],
    origins: readonly IdentifierRecord[],
  ): Promise<Step[]> {
    const originById = new Map(origins.map((origin) => [origin.id, origin]));
    for (const origin of origins) this.records.set(origin.id, origin);
    await this.load(links.flatMap(({ a, b }) => [a, b]));

    const steps: Step[] = [];
    for (const link of links) {
      for (const from of [originById.get(link.a), originById.get(link.b)]) {
        const to = from && this.records.get(from.id === link.a ? link.b : link.a);
        if (from && to) steps.push({ link, from, to });
      }
    }
    return steps;
  }

  /** Takes links out of the budget, and gives how many of them may be read. */
  private spend(wanted: number): number {
    const allowed = wanted <= this.budget ? wanted : Math.min(SAMPLE, this.budget);
    this.budget -= allowed;
    if (allowed < wanted) this.truncated = true;
    return allowed;
  }

  /** One that was withdrawn meanwhile is left out. */
  private async readSames(ids: readonly string[]): Promise<SameLink[]> {
    const corrections = await this.store.backend.corrections(ids);
    return corrections.filter((correction) => correction !== undefined).map(sameLinkOf);
  }

  private async load(ids: readonly string[]): Promise<void> {
    const missing = [...new Set(ids)].filter((id) => !this.records.has(id));
    if (missing.length === 0) return;
    for (const entry of await this.store.backend.entries(missing.map(this.store.keyOf))) {
      if (entry?.identifier) this.records.set(entry.identifier.id, entry.identifier);
    }
  }
}
