import type { InferredLink, Observation } from '../../identity/model.js';
import { noStats } from '../../identity/plan/commit.js';
import { erase, type Erasure, liftOptOut } from '../../identity/plan/erase.js';
import { observe } from '../../identity/plan/observe.js';
import type { Commit, CommitStats, Plan, PlanContext } from '../../identity/plan/plan.js';
import { setInferred } from '../../identity/plan/set-inferred.js';
import { Unavailable } from '../../support/errors.js';
import { TooLarge } from '../store/backend.js';
import type { GraphStore } from '../store/graph-store.js';
import type { BacklogPart } from './backlog.js';
import type { WriterMetrics } from './metrics.js';
import { eventWeight, PartSizer } from './parts.js';

/** A plan this small is garbage while it is still young, which is cheap to collect. */
const SMALL_PLAN_WEIGHT = 800;

/**
 * Every change to the graph goes through here. Each call resolves once it is durable, and is safe to repeat after
 * an `Unavailable`. With a `partner`, a removal covers only that partner's evidence.
 */
export class GraphWriter {
  private readonly sizer = new PartSizer(() => this.metrics?.halved());

  constructor(
    readonly store: GraphStore,
    private readonly metrics?: WriterMetrics,
    private readonly clock?: () => number,
  ) {}

  observe(observations: readonly Observation[]): Promise<CommitStats> {
    return this.inParts(observations, observe, ({ links }) => eventWeight(links.length));
  }

  /** One commit however large `part` is, during which the process does nothing else. Only for the embedded store. */
  observeInBulk(part: BacklogPart): Promise<void> {
    const { store, clock } = this;
    return store.backend.transactTogether!(function* (note) {
      for (const small of part.split(SMALL_PLAN_WEIGHT))
        yield observe(small.observations(), store.contextOf(note, clock?.()));
    });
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

  /** Commits items in as few parts as the store takes. */
  async inParts<Item>(
    items: readonly Item[],
    plan: (part: readonly Item[], context: PlanContext) => Plan<Commit>,
    weigh?: (item: Item) => number,
  ): Promise<CommitStats> {
    const total = noStats();
    const commitPart = async (part: readonly Item[]): Promise<void> => {
      const planPart = (context: PlanContext): Plan<Commit> => plan(part, context);
      const { stats } = await (part.length === 1 ? this.whole(planPart) : this.commit(planPart));
      for (const stat of Object.keys(total) as (keyof CommitStats)[]) total[stat] += stats[stat];
    };
    await this.sizer.commitAll(items, commitPart, weigh);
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
