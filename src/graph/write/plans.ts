import type { Observation } from '../../identity/model.js';
import { correct } from '../../identity/plan/correct.js';
import { erase, type Erasure, liftOptOut } from '../../identity/plan/erase.js';
import { expireIdentifiers, expireLinks, forgetKeys } from '../../identity/plan/expire.js';
import { observe } from '../../identity/plan/observe.js';
import type { Commit, Plan, PlanContext } from '../../identity/plan/plan.js';
import { preview } from '../../identity/plan/preview.js';
import { setInferred } from '../../identity/plan/set-inferred.js';
import type { Backend } from '../store/backend.js';
import type { CommitOptions, GraphStore } from '../store/graph-store.js';
import { raiseRepeats } from './repeats.js';

/** Starts a plan. Its input and its result must survive `structuredClone`. */
export type Planner<Input, Result extends Commit = Commit> = (
  input: Input,
  context: PlanContext,
  backend: Backend,
) => Plan<Result>;

/** A plan's result without its edits, which are large and of no use once they are stored. */
export type Committed<Result extends Commit> = Omit<Result, Exclude<keyof Commit, 'stats'>>;

/** Every plan that a `GraphWriter` commits. The commit worker is asked for one by its name here. */
export const PLANS = {
  observe: (observations: readonly Observation[], context: PlanContext, backend: Backend): Plan<Commit> =>
    observe(raiseRepeats(backend, observations, context), context),
  setInferred,
  correct,
  preview,
  erase,
  liftOptOut: ({ id, partner }: Omit<Erasure, 'cause'>, context: PlanContext): Plan<Commit> =>
    liftOptOut(id, partner, context),
  expireLinks,
  expireIdentifiers,
  forgetKeys,
} satisfies Record<string, Planner<never>>;

export type PlanName = keyof typeof PLANS;

export function nameOf(planner: Planner<never>): PlanName {
  const name = (Object.keys(PLANS) as PlanName[]).find((each) => PLANS[each] === planner);
  if (!name) throw new Error(`the plan ${planner.name} is not listed in PLANS`);
  return name;
}

/** Where plans run. It resolves and throws as `GraphStore.transact` does. */
export interface Committer {
  commit<Input, Result extends Commit>(
    planner: Planner<Input, Result>,
    input: Input,
    options: CommitOptions,
  ): Promise<Committed<Result>>;
}

/** Runs plans in this process, which does nothing else while one computes. */
export function inPlace(store: GraphStore): Committer {
  return {
    commit: async (planner, input, options) =>
      withoutEdits(await store.transact((context) => planner(input, context, store.backend), options)),
  };
}

function withoutEdits<Result extends Commit>(result: Result): Committed<Result> {
  // eslint-disable-next-line @typescript-eslint/no-unused-vars -- They are named to be left out.
  const { entries, links, corrections, feed, counters, ...rest } = result;
  return rest;
}
