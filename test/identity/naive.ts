/** The rule and its removals, written as plainly as docs/rule.md states them. It imports no code from `src`. */
import type { Observation } from '../../src/identity/model.js';
import type { Rules } from '../../src/identity/rules.js';

interface Fact {
  a: string;
  b: string;
  deterministic: boolean;
  source: string;
  first: number;
  last: number;
  confidence: number;
}

interface NaiveCorrection {
  kind: 'same' | 'apart' | 'block';
  ids: string[];
}

type NaiveLink = Omit<Fact, 'source'>;

/** A `same` or a link that the rule came to, with the one or two groups that its ends were then in. */
export interface NaiveStep {
  a: string;
  b: string;
  kind: string;
  groups: string[][];
}

const namespace = (id: string) => id.split(':')[0]!;
const text = (a: string, b: string) => (a < b ? -1 : a > b ? 1 : 0);
const sourceName = (partner: string | null) => (partner === null ? 'direct' : `partner:${partner}`);

const nameOf = (kind: string, ids: readonly string[]) => JSON.stringify([kind, ...ids.toSorted()]);

export class NaiveGraph {
  facts: Fact[] = [];
  /** Each identifier's last sighting by each source. */
  readonly seen = new Map<string, Map<string, number>>();
  /** Its first. */
  private readonly firstSeen = new Map<string, Map<string, number>>();
  corrections: NaiveCorrection[] = [];
  private readonly ordersUntil = new Map<string, number>();
  private tombstones: { id: string; partner: string | null; time: number; optOut: boolean }[] = [];
  private readonly cutoff = { deterministic: -Infinity, probabilistic: -Infinity };

  constructor(public rules: Rules) {}

  observe({ identifiers, links, time, partner, same }: Observation) {
    const source = sourceName(partner);
    const kept = links.filter(
      ({ a, b, confidence }) =>
        !this.isBlocked(a, partner, time) &&
        !this.isBlocked(b, partner, time) &&
        !this.isOld(confidence === 1, time),
    );
    for (const id of identifiers) {
      const isLinked = kept.some(({ a, b }) => a === id || b === id);
      if (this.isBlocked(id, partner, time) || (!isLinked && this.isOld(true, time))) continue;
      const sightings = this.seen.get(id) ?? new Map<string, number>();
      this.seen.set(id, sightings.set(source, Math.max(time, sightings.get(source) ?? 0)));
      const firsts = this.firstSeen.get(id) ?? new Map<string, number>();
      this.firstSeen.set(id, firsts.set(source, Math.min(time, firsts.get(source) ?? Infinity)));
    }
    if (same && !this.isOld(true, time) && !same.some((id) => this.isBlocked(id, partner, time))) {
      const until = this.ordersUntil.get(nameOf('same', same)) ?? -Infinity;
      if (time > until) this.correct('same', same);
      this.ordersUntil.set(nameOf('same', same), Math.max(time, until));
    }
    for (const link of kept) {
      const [a, b] = [link.a, link.b].sort() as [string, string];
      const { confidence } = link;
      const deterministic = confidence === 1;
      const fact = this.facts.find(
        (f) => f.a === a && f.b === b && f.deterministic === deterministic && f.source === source,
      );
      if (!fact) {
        this.facts.push({ a, b, deterministic, source, first: time, last: time, confidence });
        continue;
      }
      if (time > fact.last) fact.confidence = confidence;
      if (time === fact.last) fact.confidence = Math.max(fact.confidence, confidence);
      fact.first = Math.min(fact.first, time);
      fact.last = Math.max(fact.last, time);
    }
  }

  correct(kind: NaiveCorrection['kind'], ids: readonly string[]) {
    const isKnown = this.corrections.some((other) => nameOf(other.kind, other.ids) === nameOf(kind, ids));
    if (!isKnown && ids.every((id) => this.seen.has(id)))
      this.corrections.push({ kind, ids: ids.toSorted() });
  }

  withdraw(correction: NaiveCorrection, now: number) {
    this.corrections = this.corrections.filter((other) => other !== correction);
    const name = nameOf(correction.kind, correction.ids);
    this.ordersUntil.set(name, Math.max(now, this.ordersUntil.get(name) ?? now));
  }

  infer(one: string, other: string, evidence: { first: number; last: number; confidence: number } | null) {
    const [a, b] = [one, other].sort() as [string, string];
    this.facts = this.facts.filter((f) => !(f.a === a && f.b === b && f.source === 'inference'));
    if (!evidence || this.isOld(false, evidence.last)) return;
    if ([a, b].some((id) => !this.seen.has(id) || this.isBlocked(id, null, evidence.last))) return;
    this.facts.push({ a, b, deterministic: false, source: 'inference', ...evidence });
  }

  erase(id: string, partner: string | null, now: number, optOut = false) {
    const isCovered = (source: string) => partner === null || source === sourceName(partner);
    const touches = (fact: Fact) => fact.a === id || fact.b === id;
    const sightings = this.seen.get(id) ?? new Map<string, number>();
    const times = [
      ...[...sightings].filter(([source]) => isCovered(source)).map(([, time]) => time),
      ...this.facts.filter((fact) => touches(fact) && isCovered(fact.source)).map(({ last }) => last),
    ];
    this.tombstones.push({ id, partner, time: Math.max(now, ...times), optOut });
    for (const source of [...sightings.keys()]) if (isCovered(source)) sightings.delete(source);
    for (const source of this.firstSeen.get(id)?.keys() ?? [])
      if (isCovered(source)) this.firstSeen.get(id)!.delete(source);
    if (sightings.size === 0) this.forget(id);
    this.facts = this.facts.filter(
      (fact) => !touches(fact) || (this.seen.has(id) && !isCovered(fact.source)),
    );
  }

  erasePerson(id: string, partner: string | null, now: number) {
    const isHeld = (member: string) =>
      partner === null ? this.seen.has(member) : this.seen.get(member)?.has(sourceName(partner));
    const members = isHeld(id)
      ? this.people()
          .find((person) => person.includes(id))!
          .filter(isHeld)
      : [id];
    // Each tombstone is dated by the evidence as it stood before any of it went.
    const facts = this.facts;
    let left = facts;
    for (const member of members) {
      this.facts = facts;
      this.erase(member, partner, now);
      left = left.filter((fact) => this.facts.includes(fact));
    }
    this.facts = left;
  }

  liftOptOut(id: string, partner: string | null, now: number) {
    this.tombstones = this.tombstones.map((tombstone) =>
      tombstone.id === id && tombstone.partner === partner && tombstone.optOut
        ? { id, partner, time: Math.max(now, tombstone.time), optOut: false }
        : tombstone,
    );
  }

  expire(deterministic: number | null, probabilistic: number | null) {
    this.cutoff.deterministic = Math.max(this.cutoff.deterministic, deterministic ?? -Infinity);
    this.cutoff.probabilistic = Math.max(this.cutoff.probabilistic, probabilistic ?? -Infinity);
    this.facts = this.facts.filter((fact) => !this.isOld(fact.deterministic, fact.last));
    for (const [id, sightings] of this.seen) {
      const isLinked = this.facts.some(({ a, b }) => a === id || b === id);
      const isNamed = this.corrections.some(({ ids }) => ids.includes(id));
      if (!isLinked && !isNamed && this.isOld(true, Math.max(...sightings.values()))) this.forget(id);
    }
  }

  /** Each person with its label first. `tried` gets the steps, in order. */
  people(tried: NaiveStep[] = []): string[][] {
    const { rules } = this;
    const position = (id: string) => this.typeOf(id).position;
    const strong = this.links().filter(({ confidence }) => confidence >= rules.minConfidence);
    const isHub = (end: string, far: string, deterministic: boolean) => {
      const alike = strong.filter(
        (link) =>
          link.deterministic === deterministic &&
          ((link.a === end && namespace(link.b) === namespace(far)) ||
            (link.b === end && namespace(link.a) === namespace(far))),
      );
      return alike.length > (this.typeOf(end).maxLinks ?? Infinity);
    };
    const named = (wanted: string) =>
      this.corrections.filter(({ kind }) => kind === wanted).map(({ ids }) => ids);
    const isShared = (id: string) => {
      const profiles = strong
        .filter(({ a, b, deterministic }) => deterministic && (a === id || b === id))
        .map(({ a, b }) => (a === id ? b : a))
        .filter((far) => this.typeOf(far).kind === 'profile');
      const alike = (far: string) => profiles.filter((other) => namespace(other) === namespace(far)).length;
      const types = strong.flatMap(({ a, b }) => (a === id ? [b] : b === id ? [a] : [])).map(namespace);
      return (
        profiles.some((far) => alike(far) > (rules.maxProfiles ?? Infinity)) ||
        new Set(types).size > (rules.maxTypes ?? Infinity)
      );
    };
    const ranked = strong
      .filter(({ a, b }) => ![a, b].some((id) => isShared(id) || named('block').flat().includes(id)))
      .filter(({ a, b, deterministic }) => !isHub(a, b, deterministic) && !isHub(b, a, deterministic))
      .sort(
        (x, y) =>
          Number(y.deterministic) - Number(x.deterministic) ||
          y.confidence - x.confidence ||
          Math.max(position(x.a), position(x.b)) - Math.max(position(y.a), position(y.b)) ||
          (rules.contested === 'oldest' ? x.first - y.first : y.last - x.last) ||
          position(x.a) + position(x.b) - position(y.a) - position(y.b) ||
          text(x.a, y.a) ||
          text(x.b, y.b),
      );

    let groups = [...this.seen.keys()].map((id) => [id]);
    const join = (a: string, b: string, kind: string, isOverLimit: (union: string[]) => boolean) => {
      const ends = groups.filter((group) => group.includes(a) || group.includes(b));
      tried.push({ a, b, kind, groups: ends });
      const union = ends.flat();
      const isApart = named('apart').some((ids) => ids.every((id) => union.includes(id)));
      if (union.length > (rules.maxIdentifiers ?? Infinity) || isApart || isOverLimit(union)) return;
      groups = [...groups.filter((group) => !ends.includes(group)), union];
    };
    for (const [a, b] of named('same').sort((x, y) => text(x[0]!, y[0]!) || text(x[1]!, y[1]!)))
      join(a!, b!, 'same', () => false);

    const sameGroups = groups;
    const count = (union: string[], id: string) =>
      sameGroups.filter((group) =>
        group.some((other) => union.includes(other) && namespace(other) === namespace(id)),
      ).length;
    for (const { a, b, deterministic } of ranked)
      join(a, b, deterministic ? 'deterministic' : 'probabilistic', (union) =>
        union.some((id) => count(union, id) > (this.typeOf(id).limit ?? Infinity)),
      );

    const age = (id: string) =>
      rules.label === 'oldest' ? Math.min(...this.firstSeen.get(id)!.values()) : 0;
    return groups.map((group) =>
      group.sort((a, b) => position(a) - position(b) || age(a) - age(b) || text(a, b)),
    );
  }

  links(): NaiveLink[] {
    const links: NaiveLink[] = [];
    for (const { a, b, deterministic, first, last, confidence } of this.facts) {
      const link = links.find((l) => l.a === a && l.b === b && l.deterministic === deterministic);
      if (!link) links.push({ a, b, deterministic, first, last, confidence });
      else {
        link.first = Math.min(link.first, first);
        link.last = Math.max(link.last, last);
        link.confidence = Math.max(link.confidence, confidence);
      }
    }
    return links;
  }

  private forget(id: string) {
    this.seen.delete(id);
    this.firstSeen.delete(id);
    this.corrections = this.corrections.filter(({ ids }) => !ids.includes(id));
    for (const name of this.ordersUntil.keys())
      if ((JSON.parse(name) as string[])[1] === id) this.ordersUntil.delete(name);
  }

  private typeOf(id: string) {
    const { types, unlistedMaxLinks } = this.rules;
    const position = types.findIndex(({ name }) => name === namespace(id).split('@')[0]);
    return position < 0
      ? { position: types.length, kind: 'device', limit: null, maxLinks: unlistedMaxLinks }
      : { ...types[position]!, position };
  }

  private isOld(deterministic: boolean, time: number) {
    return time < (deterministic ? this.cutoff.deterministic : this.cutoff.probabilistic);
  }

  private isBlocked(id: string, partner: string | null, time: number) {
    return this.tombstones.some(
      (t) => t.id === id && (t.partner === null || t.partner === partner) && (t.optOut || time <= t.time),
    );
  }
}
