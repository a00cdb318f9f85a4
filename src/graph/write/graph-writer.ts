import type { InferredLink, Observation } from '../../identity/model.js';
import { noStats } from '../../identity/plan/commit.js';
import { correct, type CorrectionChange, type CorrectionOutcome } from '../../identity/plan/correct.js';
import { erase, type Erasure } from '../../identity/plan/erase.js';
import { observe } from '../../identity/plan/observe.js';
import type { Commit, CommitStats } from '../../identity/plan/plan.js';
import { type Preview, preview } from '../../identity/plan/preview.js';
import { setInferred } from '../../identity/plan/set-inferred.js';
import { Busy } from '../../support/errors.js';
import { TooLarge } from '../store/backend.js';
import type { GraphStore } from '../store/graph-store.js';
import { COMMIT_WEIGHT, CommitSizer, cutAt, eventWeight, type Work } from './commit-sizer.js';
import type { WriterMetrics } from './metrics.js';
import { type Committed, type Committer, inPlace, type Planner, PLANS } from './plans.js';
import { storeRepeats } from './repeats.js';

/** Events plus links in a commit by a command that has the embedded store to itself. */
const BULK_WEIGHT = 2_000_000;
/** A plan this small is garbage while it is still young, which is cheap to collect. */
const SMALL_PLAN_WEIGHT = 800;

/**
 * Every change to the graph goes through here. Each call resolves once it is durable, and is safe to repeat after
 * an `Unavailable`. With a `partner`, a removal covers only that partner's evidence.
 */
export class GraphWriter {
  private readonly sizer = new CommitSizer(() => this.metrics?.halved());

  constructor(
    readonly store: GraphStore,
    private readonly metrics?: WriterMetrics,
    private readonly clock?: () => number,
    private readonly committer: Committer = inPlace(store),
  ) {}

  observe(observations: readonly Observation[]): Promise<CommitStats> {
    const work: Work<Observation> = {
      length: observations.length,
      slice: (start, end) => observations.slice(start, end),
      weightAt: (place) => eventWeight(observations[place]!.links.length),
    };
    return this.commitAll(work, (some) => this.commitObservations(some));
  }

  /** Makes one commit of a backlog, from `start` on, and gives where the next starts. */
  observeNext(backlog: Work<Observation>, start: number): Promise<number> {
    return this.sizer.commitNext(backlog, start, (observations) => this.commitObservations(observations));
  }

  /** The same with a far larger commit, during which the process does nothing else. Only for the embedded store. */
  async observeNextInBulk(backlog: Work<Observation>, start: number): Promise<number> {
    const { store, clock } = this;
    const { end } = cutAt(backlog, start, BULK_WEIGHT);
    await store.backend.transactTogether!(function* (note) {
      for (let from = start; from < end;) {
        const to = Math.min(end, cutAt(backlog, from, SMALL_PLAN_WEIGHT).end);
        yield observe(backlog.slice(from, to), store.contextOf(note, clock?.()));
        from = to;
      }
    });
    return end;
  }

  setInferred(links: readonly InferredLink[]): Promise<CommitStats> {
    return this.inCommits(links, setInferred);
  }

  /** Makes and withdraws corrections, and tells what came of each. */
  async correct(changes: readonly CorrectionChange[]): Promise<CorrectionOutcome[]> {
    const outcomes: CorrectionOutcome[][] = [];
    await this.sizer.commitAll(changes, async (some) => {
      outcomes.push((await this.commitItems(some, correct)).outcomes);
    });
    return outcomes.flat();
  }

  /** Changes nothing. */
  async previewCorrection(change: CorrectionChange): Promise<Preview> {
    return (await this.whole(preview, change)).preview;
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
    await this.whole(PLANS.liftOptOut, { id, partner });
    return { erased: 0 };
  }

  /** Makes as few commits as the store takes. The plan must be one of `PLANS`. */
  inCommits<Item>(work: Work<Item>, plan: Planner<readonly Item[]>): Promise<CommitStats> {
    return this.commitAll(work, async (items) => (await this.commitItems(items, plan)).stats);
  }

  private async commitObservations(observations: readonly Observation[]): Promise<CommitStats> {
    const started = performance.now();
    const rest = await storeRepeats(this.store, observations);
    if (rest.length < observations.length)
      this.metrics?.committed(noStats(), (performance.now() - started) / 1000);
    return rest.length > 0 ? (await this.commitItems(rest, PLANS.observe)).stats : noStats();
  }

  private async commitAll<Item>(
    work: Work<Item>,
    commit: (items: readonly Item[]) => Promise<CommitStats>,
  ): Promise<CommitStats> {
    const total = noStats();
    await this.sizer.commitAll(work, async (items) => {
      const stats = await commit(items);
      for (const stat of Object.keys(total) as (keyof CommitStats)[]) total[stat] += stats[stat];
    });
    return total;
  }

  private commitItems<Item, Result extends Commit>(
    items: readonly Item[],
    plan: Planner<readonly Item[], Result>,
  ): Promise<Committed<Result>> {
    return items.length === 1 ? this.whole(plan, items) : this.commit(plan, items);
  }

  private async erase(erasure: Erasure): Promise<{ erased: number }> {
    const { erased } = await this.whole(erase, erasure, await this.outweighsCommit(erasure.id));
    return { erased };
  }

  /** Whether its links or its person are more than a usual commit holds, and so might not be done in the usual time. */
  private async outweighsCommit(id: string): Promise<boolean> {
    const { backend, keyOf } = this.store;
    const identifier = (await backend.entries([keyOf(id)]))[0]?.identifier;
    if (!identifier) return false;
    const [label] = await backend.entries([identifier.personId]);
    const links = Object.values(identifier.tallies).reduce((sum, count) => sum + count, 0);
    return Math.max(links, label?.person?.size ?? 0) > COMMIT_WEIGHT;
  }

  /**
   * For work that cannot be split. Unless it is known to be large, it gets the long timeout only on a second try: a
   * frozen process would keep its locks that long.
   */
  private async whole<Input, Result extends Commit>(
    plan: Planner<Input, Result>,
    input: Input,
    patient = false,
  ): Promise<Committed<Result>> {
    try {
      return await this.commit(plan, input, patient);
    } catch (cause) {
      if (!(cause instanceof TooLarge)) throw cause;
      if (!patient) return this.whole(plan, input, true);
      const advice = "If this lasts, look for other large queries, or raise Neo4j's heap or that limit.";
      throw new Busy('store', `A single change could not be made. ${cause.message} ${advice}`, { cause });
    }
  }

  private async commit<Input, Result extends Commit>(
    plan: Planner<Input, Result>,
    input: Input,
    patient = false,
  ): Promise<Committed<Result>> {
    const started = performance.now();
    const result = await this.committer.commit(plan, input, { patient, now: this.clock?.() });
    this.metrics?.committed(result.stats, (performance.now() - started) / 1000);
    return result;
  }
}
