/** Checks named links and their reasons against the naive rule. */
import fc from 'fast-check';
import { expect } from 'vitest';
import { termsOf } from '../../src/identity/corrections.js';
import { keyedHash } from '../../src/identity/keys.js';
import { MemoryGraph } from '../../src/identity/memory/memory-graph.js';
import type { CorrectionKind, Observation } from '../../src/identity/model.js';
import { RuleBook, type Rules } from '../../src/identity/rules.js';
import type { LinkStatus } from '../../src/identity/status.js';
import type { NamedStep } from '../../src/identity/steps.js';
import { anyCorrection, anyObservation } from './arbitraries.js';
import { NaiveGraph, type NaiveStep } from './naive.js';

export interface World {
  events: Observation[];
  corrections: { kind: CorrectionKind; ids: string[] }[];
}

export const anyWorld: fc.Arbitrary<World> = fc.record({
  events: fc.array(anyObservation, { minLength: 5, maxLength: 35, size: 'max' }),
  corrections: fc.array(anyCorrection, { maxLength: 6 }),
});

const keyOf = keyedHash('');
export const namespaceOf = (id: string) => id.split(':')[0]!;

export function graphOf(rules: Rules, { events, corrections }: World): MemoryGraph {
  const graph = new MemoryGraph(new RuleBook(rules));
  for (const event of events) graph.observe(event);
  graph.correct(corrections.map(({ kind, ids }) => termsOf(kind, ids, keyOf)));
  return graph;
}

export class NaiveReasons {
  readonly naive: NaiveGraph;
  readonly people: string[][];
  readonly tried: NaiveStep[] = [];

  constructor(rules: Rules, { events, corrections }: World, isHidden: (id: string) => boolean = () => false) {
    const naive = (this.naive = new NaiveGraph(rules));
    for (const event of events) naive.observe(event);
    for (const { kind, ids } of corrections) naive.correct(kind, ids);
    naive.facts = naive.facts.filter(({ a, b }) => !isHidden(a) && !isHidden(b));
    naive.corrections = naive.corrections.filter(({ ids }) => !ids.some(isHidden));
    this.people = naive.people(this.tried);
  }

  personOf(id: string): string[] {
    return this.people.find((person) => person.includes(id))!;
  }

  /** The first step in the person of `member` after which one group holds two sides. */
  firstJoin(member: string, sideOf: (id: string) => unknown) {
    const person = this.personOf(member);
    const { a, b, kind } = this.tried.find(({ groups }) => {
      const union = groups.flat();
      const sides = new Set(union.map(sideOf).filter((side) => side !== undefined));
      return union.every((id) => person.includes(id)) && sides.size > 1;
    })!;
    return { a, b, kind };
  }

  /** The fewest links or `same`s that cross between people on a path between the people of two of these. */
  distance(ids: string[]): number {
    const sames = this.naive.corrections.filter(({ kind }) => kind === 'same').map(({ ids }) => ids);
    const pairs = [...this.naive.links().map(({ a, b }) => [a, b]), ...sames];
    const edges = pairs.map((pair) => pair.map((id) => this.personOf(id)));
    const parts = new Set(ids.map((id) => this.personOf(id)));
    const from = (start: string[]) => {
      let reached = new Set([start]);
      for (let steps = 1; steps <= this.people.length; steps++) {
        reached = new Set([
          ...reached,
          ...edges.filter((ends) => ends.some((end) => reached.has(end))).flat(),
        ]);
        if ([...parts].some((part) => part !== start && reached.has(part))) return steps;
      }
      return Infinity;
    };
    return Math.min(...[...parts].map(from));
  }

  /** Asserts that the link doesn't join its ends, for the reason given. */
  expectBlocked(link: NamedStep, { status, reason }: LinkStatus): void {
    const { naive } = this;
    const { rules } = naive;
    const ends = [link.a, link.b];
    const isIt = ({ a, b }: { a: string; b: string }) => a === link.a && b === link.b;
    const isDeterministic = link.kind === 'deterministic';
    if (link.kind !== 'same') {
      const stored = naive.links().find((each) => isIt(each) && each.deterministic === isDeterministic);
      expect(stored?.confidence).toBe(link.confidence);
    }
    expect(this.personOf(link.a)).not.toBe(this.personOf(link.b));
    const wasTried = this.tried.some((step) => isIt(step) && step.kind === link.kind);
    expect(status).toBe(wasTried ? 'refused' : 'set_aside');

    const union = ends.flatMap((id) => this.personOf(id));
    const typeOf = (id: string) => rules.types.find(({ name }) => name === namespaceOf(id).split('@')[0]);
    const tally = (id: string, far: string, deterministic: boolean) =>
      naive
        .links()
        .filter((each) => each.deterministic === deterministic && each.confidence >= rules.minConfidence)
        .filter(({ a, b }) => (a === id && namespaceOf(b) === far) || (b === id && namespaceOf(a) === far))
        .length;
    const correction = (id: string) =>
      naive.corrections.find(({ kind, ids }) => termsOf(kind, ids, keyOf).id === id);
    if (!reason) throw new Error('There is no reason.');
    switch (reason.rule) {
      case 'limit':
        expect(link.kind).not.toBe('same');
        expect(reason.limit).toBe(typeOf(reason.namespace)!.limit);
        return expect(union.filter((id) => namespaceOf(id) === reason.namespace).length).toBeGreaterThan(
          reason.limit,
        );
      case 'maxIdentifiers':
        return expect(union.length).toBeGreaterThan(rules.maxIdentifiers!);
      case 'apart':
        expect(correction(reason.correction)!.kind).toBe('apart');
        return expect(union).toEqual(expect.arrayContaining(correction(reason.correction)!.ids));
      case 'minConfidence':
        return expect(link.kind !== 'same' && link.confidence < rules.minConfidence).toBe(true);
      case 'block':
        expect(ends).toContain(reason.blocked);
        return expect(correction(reason.correction)).toEqual({ kind: 'block', ids: [reason.blocked] });
      case 'maxProfiles':
        expect(ends).toContain(reason.shared);
        expect(reason.links).toBeGreaterThan(rules.maxProfiles!);
        return expect(tally(reason.shared, reason.namespace, true)).toBe(reason.links);
      case 'maxTypes': {
        expect(ends).toContain(reason.shared);
        expect(reason.types).toBeGreaterThan(rules.maxTypes!);
        const linked = [...new Set([...naive.seen.keys()].map(namespaceOf))].filter(
          (far) => tally(reason.shared, far, true) + tally(reason.shared, far, false) > 0,
        );
        return expect(linked).toHaveLength(reason.types);
      }
      case 'maxLinks': {
        expect(ends).toContain(reason.hub);
        const far = ends.find((id) => id !== reason.hub)!;
        expect(reason.links).toBeGreaterThan(typeOf(reason.hub)?.maxLinks ?? rules.unlistedMaxLinks!);
        return expect(tally(reason.hub, namespaceOf(far), isDeterministic)).toBe(reason.links);
      }
    }
  }
}
