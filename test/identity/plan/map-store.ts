import { termsOf } from '../../../src/identity/corrections.js';
import { MemoryGraph } from '../../../src/identity/memory/memory-graph.js';
import type { CorrectionKind, Entry, Link, Observation } from '../../../src/identity/model.js';
import { correct } from '../../../src/identity/plan/correct.js';
import { observe } from '../../../src/identity/plan/observe.js';
import {
  answer,
  type Commit,
  type CommitStats,
  type LinkKey,
  type Need,
  type Plan,
  type PlanContext,
  type Reads,
} from '../../../src/identity/plan/plan.js';
import { matches, Recomputation } from '../../../src/identity/recomputation.js';
import { RuleBook, type Rules } from '../../../src/identity/rules.js';

/** What one commit cost. */
export interface Work extends CommitStats {
  /** In order. Each is a round trip to Neo4j. */
  reads: Need['name'][];
  /** The entries and links that they gave. */
  rows: number;
}

const nameOf = ({ keyA, keyB, kind }: LinkKey): string => JSON.stringify([keyA, keyB, kind]);

function inner<T>(maps: Map<string, Map<string, T>>, key: string): Map<string, T> {
  if (!maps.has(key)) maps.set(key, new Map());
  return maps.get(key)!;
}

/** The least store that plans can run on, so that a test can afford thousands of commits. A key is its identifier. */
export class MapStore implements Reads {
  readonly context: PlanContext;
  private readonly byKey = new Map<string, Entry>();
  private readonly byPerson = new Map<string, Map<string, Entry>>();
  private readonly linksAt = new Map<string, Map<string, Link>>();

  constructor(rules: Rules) {
    const cutoffs = { deterministic: null, probabilistic: null };
    this.context = { book: new RuleBook(rules), keyOf: (id) => id, cutoffs, now: 0 };
  }

  entries(keys: readonly string[]): (Entry | undefined)[] {
    return keys.map((key) => this.byKey.get(key));
  }

  members(personIds: readonly string[]): Entry[] {
    return personIds.flatMap((personId) => [...inner(this.byPerson, personId).values()]);
  }

  linksOf(keys: readonly string[]): Link[] {
    return keys.flatMap((key) => [...inner(this.linksAt, key).values()]);
  }

  linksBetween(links: readonly LinkKey[]): (Link | undefined)[] {
    return links.map((link) => inner(this.linksAt, link.keyA).get(nameOf(link)));
  }

  observe(observations: readonly Observation[]): Work {
    return this.commit(observe(observations, this.context));
  }

  correct(action: 'make' | 'withdraw', kind: CorrectionKind, ids: readonly string[]): Work {
    const correction = { ...termsOf(kind, ids, this.context.keyOf), reason: '', time: 0, by: 'test' };
    return this.commit(correct([{ action, correction }], this.context));
  }

  commit(plan: Plan<Commit>): Work {
    const reads: Need['name'][] = [];
    let rows = 0;
    let step = plan.next();
    while (!step.done) {
      const given = answer(this, step.value) as unknown[];
      reads.push(step.value.name);
      rows += given.length;
      step = plan.next(given);
    }
    this.write(step.value);
    return { ...step.value.stats, reads, rows };
  }

  personOf(id: string): string | undefined {
    return this.byKey.get(id)?.identifier?.personId;
  }

  /** The identifiers whose entries are not what a batch run would give, as `verify` finds them. */
  differences(): string[] {
    const entries = [...this.byKey.values()].filter(({ identifier }) => identifier);
    const records = entries.map(({ identifier }) => identifier!);
    const graph = new MemoryGraph(this.context.book);
    graph.addStoredIdentifiers(records);
    graph.addStoredLinks([...new Set(this.linksOf([...this.byKey.keys()]))]);
    graph.correct(records.flatMap(({ corrections }) => corrections ?? []));
    const expected = new Recomputation(graph, this.context.keyOf).expectedOf(records);
    return entries.filter((entry, place) => !matches(entry, expected[place]!)).map(({ key }) => key);
  }

  private write({ entries, links }: Commit): void {
    for (const { key, before, after } of entries) {
      if (before?.identifier) inner(this.byPerson, before.identifier.personId).delete(key);
      if (after?.identifier) inner(this.byPerson, after.identifier.personId).set(key, after);
      if (after) this.byKey.set(key, after);
      else this.byKey.delete(key);
    }
    for (const link of links) {
      for (const key of [link.keyA, link.keyB]) {
        if (link.after) inner(this.linksAt, key).set(nameOf(link), link.after);
        else inner(this.linksAt, key).delete(nameOf(link));
      }
    }
  }
}
