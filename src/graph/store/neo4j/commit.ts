import { answer, type Commit, type Plan } from '../../../identity/plan/plan.js';
import { writeCorrections } from './corrections.js';
import { appendToFeed } from './feed.js';
import { LockedReads } from './locked-reads.js';
import type { WriterTransaction } from './writer-node.js';
import { writeGraph } from './writes.js';

/** Runs a plan under the locks that its reads take, and commits its result. */
export async function commitPlan<Result extends Commit>(
  { run, commit, addToTotals }: WriterTransaction,
  plan: Plan<Result>,
): Promise<Result> {
  const reads = new LockedReads(run);
  let step = plan.next();
  while (!step.done) step = plan.next(await answer(reads, step.value));
  const result = step.value;
  if (result.entries.length + result.links.length + Object.keys(result.counters).length === 0) return result;

  await Promise.all([
    writeGraph(run, result, (key) => reads.nodeOf(key).ref),
    writeCorrections(run, result.corrections),
    result.feed && appendToFeed(run, result.feed),
    addToTotals(result.counters),
  ]);
  await commit();
  return result;
}
