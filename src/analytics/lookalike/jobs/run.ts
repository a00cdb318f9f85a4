import type { View } from '../../../graph/read/view.js';
import type { Store } from '../../../graph/store/store.js';
import { messageOf, Unavailable, UserError } from '../../../support/errors.js';
import type { Logger } from '../../../support/log.js';
import type { Cluster } from '../audience/clusters.js';
import { packKeys } from '../dataset.js';
import type { Lookalikes } from '../lookalikes.js';
import type { LookalikeSettings } from '../settings.js';
import { personIdsOf } from './people.js';
import type { AudienceJob, JobQueue, JobOutcome } from './queue.js';
import { chooseAudience } from './result.js';

const KEYWORDS_SHOWN = 3;

export interface Resources {
  queue: JobQueue;
  lookalikes: Lookalikes;
  store: Store;
  /** That of the job's owner. */
  view: View;
  settings: LookalikeSettings;
  log: Logger;
}

/** Ends the job and tells whether it succeeded. An outage or a stop is thrown, and leaves it waiting. */
export async function runAudienceJob(
  waiting: AudienceJob,
  resources: Resources,
  signal: AbortSignal,
): Promise<boolean> {
  const job = { ...waiting, startedAt: Date.now() };
  try {
    const { outcome, result } = await makeAudience(job, resources, signal);
    await resources.queue.end(job, outcome, result);
    return true;
  } catch (error) {
    if (signal.aborted || error instanceof Unavailable) throw error;
    const isExpected = error instanceof UserError;
    if (!isExpected) resources.log.error({ job: job.id, err: error }, 'a lookalike job failed');
    const failure = isExpected
      ? { code: error.code, detail: error.message }
      : { code: 'internal_error', detail: "The job failed. The server's log has the cause." };
    await resources.queue.end(job, { ...job.outcome, error: failure }).catch((cause: unknown) => {
      throw new Unavailable('activity', `A lookalike job could not be saved: ${messageOf(cause)}`, { cause });
    });
    return false;
  }
}

async function makeAudience(
  job: AudienceJob,
  resources: Resources,
  signal: AbortSignal,
): Promise<{ outcome: JobOutcome; result: Buffer }> {
  const { queue, lookalikes, store, settings } = resources;
  const { seeds } = job.outcome;
  if (seeds.matched === 0) {
    throw new UserError(
      'no_matching_seed',
      `No seed of the ${seeds.total} given is a known identifier. Write one a line, as type:value.`,
    );
  }

  const isOperator = job.partner === null;
  const extension = await lookalikes.extend(
    {
      seeds: async () => packKeys([...(await personIdsOf(store, await queue.read(job, 'seeds')))]),
      wanted: isOperator ? job.wanted : { percent: 100 },
      settings,
    },
    { signal, progress: () => {} },
  );
  const { size, result } = await chooseAudience(resources, extension, job.wanted, signal);

  const { version, model } = extension.live;
  const outcome: JobOutcome = {
    seeds: { ...seeds, scored: extension.scoredSeeds },
    model: version,
    size,
    coherence: extension.coherence,
    // Keywords come from every partner's activity.
    clusters: extension.clusters.map((cluster) => ({
      seeds: cluster.size,
      coherence: cluster.coherence,
      keywords: isOperator ? favourites(cluster, model.keywords) : undefined,
    })),
  };
  return { outcome, result };
}

function favourites({ centre }: Cluster, keywords: readonly string[]): string[] {
  const favoured = [...centre.keys()].filter((column) => centre[column]! > 0);
  favoured.sort((a, b) => centre[b]! - centre[a]!);
  return favoured.slice(0, KEYWORDS_SHOWN).map((column) => keywords[column]!);
}
