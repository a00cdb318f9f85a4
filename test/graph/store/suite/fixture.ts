import { expect, onTestFinished } from 'vitest';
import {
  type GraphStore,
  openStore,
  type StoreLocation,
  type StoreOptions,
} from '../../../../src/graph/store/open.js';
import type { Store } from '../../../../src/graph/store/store.js';
import { GraphWriter } from '../../../../src/graph/write/graph-writer.js';
import { termsOf } from '../../../../src/identity/corrections.js';
import type { ChangeRecord, CorrectionKind } from '../../../../src/identity/model.js';
import type { CorrectionChange } from '../../../../src/identity/plan/correct.js';
import type { Commit, Plan, PlanContext } from '../../../../src/identity/plan/plan.js';
import { parseRules, type RulesInput } from '../../../../src/identity/rules.js';

/** What the one suite needs to run on a store. */
export interface StoreUnderTest {
  /** An empty place for a store. Any earlier one may be gone. */
  emptyLocation(): Promise<StoreLocation>;
  /** Runs of each property. */
  runs: number;
}

/** Opens a store that is closed when the test ends. */
export async function opened(options: StoreOptions): Promise<GraphStore> {
  const store = await openStore(options);
  onTestFinished(() => store.backend.close());
  return store;
}

export async function emptyGraph(subject: StoreUnderTest, rules: RulesInput = {}) {
  const location = await subject.emptyLocation();
  const store = await opened({ location, rules: parseRules(rules) });
  return { location, store, writer: new GraphWriter(store) };
}

export function making(store: Store, kind: CorrectionKind, ids: string[], time = 0): CorrectionChange {
  return { action: 'make', correction: { ...termsOf(kind, ids, store.keyOf), reason: '', time, by: 'test' } };
}

/** Commits a plan, and gives how many entries and links it read. */
export async function readsOf(
  store: GraphStore,
  start: (context: PlanContext) => Plan<Commit>,
): Promise<number> {
  let reads = 0;
  await store.transact(function* (context) {
    const plan = start(context);
    let step = plan.next();
    while (!step.done) {
      const answer = yield step.value;
      reads += (answer as unknown[]).length;
      step = plan.next(answer);
    }
    return step.value;
  });
  return reads;
}

export async function all<T>(pages: AsyncIterable<T[]>): Promise<T[]> {
  const items: T[][] = [];
  for await (const page of pages) items.push(page);
  return items.flat();
}

/** Each identifier's personId. */
export async function exported(store: Store): Promise<Map<string, string>> {
  const entries = await all(store.backend.scanEntries());
  return new Map(
    entries.flatMap(({ identifier }) => (identifier ? [[identifier.id, identifier.personId]] : [])),
  );
}

export function sorted(people: string[][]): string[][] {
  return people.map((person) => person.toSorted()).sort();
}

export async function peopleOf(store: Store): Promise<string[][]> {
  const people = new Map<string, string[]>();
  for (const [id, personId] of await exported(store))
    people.set(personId, [...(people.get(personId) ?? []), id]);
  return sorted([...people.values()]);
}

/** A reader of the change feed that keeps the latest record per key, and insists that versions rise. */
export class FeedReader {
  readonly records: ChangeRecord[] = [];
  private readonly latest = new Map<string, ChangeRecord>();
  private cursor = 0;

  constructor(private readonly store: Store) {}

  async catchUp(): Promise<Map<string, string>> {
    for (let before = -1; before !== this.cursor;) {
      before = this.cursor;
      const { changes, cursor, gap } = await this.store.readFeed(before, 1000);
      expect(gap).toBe(false);
      for (const change of changes) {
        expect(change.version).toBeGreaterThan(this.latest.get(change.key)?.version ?? 0);
        this.latest.set(change.key, change);
        this.records.push(change);
      }
      this.cursor = cursor;
    }
    const live = [...this.latest.values()].filter(({ identifier }) => identifier !== null);
    return new Map(live.map(({ identifier, personId }) => [identifier!, personId!]));
  }
}
