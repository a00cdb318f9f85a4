import type { InferredLink, Observation } from '../identity/model.js';
import { noStats } from '../identity/plan/commit.js';
import { erase, type Erasure, liftOptOut } from '../identity/plan/erase.js';
import { observe } from '../identity/plan/observe.js';
import type { Commit, CommitStats, Plan, PlanContext } from '../identity/plan/plan.js';
import { setInferred } from '../identity/plan/set-inferred.js';
import { TooLarge } from '../store/backend.js';
import type { GraphStore } from '../store/graph-store.js';
import { Unavailable } from '../support/errors.js';
import type { BacklogPart } from './backlog.js';
import type { WriterMetrics } from './metrics.js';

/** Bounds a commit's memory. An event weighs as much as it has links, since one can have 190. */
const MAX_COMMIT_WEIGHT = 50_000;
/** A plan this small is garbage while it is still young, which is cheap to collect. */
const SMALL_PLAN_WEIGHT = 3000;

/**
 * Every change to the graph goes through here. Each call resolves once it is durable, and is safe to repeat after
 * an `Unavailable`. With a `partner`, a removal covers only that partner's evidence.
 */
export class GraphWriter {
  private maxWeight = MAX_COMMIT_WEIGHT;

  constructor(
    readonly store: GraphStore,
    private readonly metrics?: WriterMetrics,
    private readonly clock?: () => number,
  ) {}

  observe(observations: readonly Observation[]): Promise<CommitStats> {
    return this.inParts(observations, observe, ({ links }) => links.length || 1);
  }

  /** For a process that has nothing else to do. On the embedded store, `part` is one commit however large it is. */
  async observeInBulk(part: BacklogPart): Promise<void> {
    const { store } = this;
    if (!store.backend.transactTogether) return void (await this.observe(part.observations()));
    await store.backend.transactTogether(
      part
        .split(SMALL_PLAN_WEIGHT)
        .map((small) => (note) => observe(small.observations(), store.contextOf(note, this.clock?.()))),
    );
  }

  setInferred(links: readonly InferredLink[]): Promise<CommitStats> {
    return this.inParts(links, setInferred);
  }

  eraseIdentifier(id: string, partner: string | null): Promise<{ erased: number }> {
    return this.erase({ id, partner, cause: 'identifier' });
  }

  erasePerson(id: string, partner: string | null): Promise<{ erased: number }> {
    return this.erase({ id, partner, cause: 'person' });
  }

  optOut(id: string, partner: string | null): Promise<{ erased: number }> {
    return this.erase({ id, partner, cause: 'opt_out' });
  }

  async liftOptOut(id: string, partner: string | null): Promise<{ erased: number }> {
    await this.whole((context) => liftOptOut(id, partner, context));
    return { erased: 0 };
  }

  /** Commits items in as few parts as the store takes. The parts halve when one is too large, and slowly regrow. */
  async inParts<Item>(
    items: readonly Item[],
    plan: (part: readonly Item[], context: PlanContext) => Plan<Commit>,
    weigh: (item: Item) => number = () => 1,
  ): Promise<CommitStats> {
    const total = noStats();
    for (let start = 0; start < items.length;) {
      let end = start;
      let weight = 0;
      while (end < items.length && weight < this.maxWeight) weight += weigh(items[end++]!);
      const part = items.slice(start, end);
      const commit = (context: PlanContext): Plan<Commit> => plan(part, context);
      try {
        const { stats } = await (part.length === 1 ? this.whole(commit) : this.commit(commit));
        for (const stat of Object.keys(total) as (keyof CommitStats)[]) total[stat] += stats[stat];
        this.maxWeight = Math.min(MAX_COMMIT_WEIGHT, Math.ceil(this.maxWeight * 1.05));
        start = end;
      } catch (error) {
        if (!(error instanceof TooLarge)) throw error;
        this.metrics?.halved();
        this.maxWeight = Math.ceil(Math.min(weight, this.maxWeight) / 2);
      }
    }
    return total;
  }

  private async erase(erasure: Erasure): Promise<{ erased: number }> {
    const { erased } = await this.whole((context) => erase(erasure, context));
    return { erased };
  }

  /** For work that cannot be split. It gets the long timeout only on a second try: a frozen process would keep its locks that long. */
  private async whole<Result extends Commit>(
    plan: (context: PlanContext) => Plan<Result>,
    patient = false,
  ): Promise<Result> {
    try {
      return await this.commit(plan, patient);
    } catch (cause) {
      if (!(cause instanceof TooLarge)) throw cause;
      if (!patient) return this.whole(plan, true);
      const advice = "If this lasts, raise Neo4j's heap or its transaction memory limit.";
      throw new Unavailable(
        'store',
        `A single change ran out of memory or time (${cause.message}). ${advice}`,
        { cause },
      );
    }
  }

  private async commit<Result extends Commit>(
    plan: (context: PlanContext) => Plan<Result>,
    patient = false,
  ): Promise<Result> {
    const started = performance.now();
    const result = await this.store.transact(plan, { patient, now: this.clock?.() });
    this.metrics?.committed(result.stats, (performance.now() - started) / 1000);
    return result;
  }
}
