import { randomUUID } from 'node:crypto';
import { EventEmitter, once } from 'node:events';
import { readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { UserError } from '../../../support/errors.js';
import { isoTimeOrNull } from '../../../support/iso-time.js';
import type { Logger } from '../../../support/log.js';
import type { AudienceSize } from '../audience/size.js';
import { filesIn, writeDurably } from '../disk.js';
import { FORMAT, parseVersioned } from '../format.js';
import type { JobStatus } from '../shapes.js';
import type { MatchedSeeds } from './match-seeds.js';

/** What an ended job adds to its status: an error, or a description of the audience. */
export type JobOutcome = Pick<JobStatus, 'seeds' | 'model' | 'size' | 'coherence' | 'clusters' | 'error'>;

export interface AudienceJob {
  id: string;
  /** Whose job it is, and whose view it is made in. Null for the operator. */
  partner: string | null;
  wanted: AudienceSize;
  createdAt: number;
  startedAt: number | null;
  endedAt: number | null;
  outcome: JobOutcome;
}

type JobFile = 'json' | 'seeds' | 'result';

/**
 * Jobs as files: `ID.json` beside `ID.seeds` and `ID.result`, which hold keys. The JSON is written last, so it never
 * speaks of a file that isn't there. A job waits until its JSON has an end, so one that was cut short runs again.
 */
export class JobQueue {
  private readonly jobs = new Map<string, AudienceJob>();
  private readonly arrivals = new EventEmitter();
  /** When each owner was last served, by a counter. */
  private readonly served = new Map<string | null, number>();
  private servedJobs = 0;

  private constructor(private readonly dir: string) {}

  static async open(dir: string, log: Logger): Promise<JobQueue> {
    const queue = new JobQueue(dir);
    const names = new Set(await filesIn(dir));
    for (const name of names) {
      const path = join(dir, name);
      // A crash can leave seeds whose job was never acknowledged.
      const [, id] = /^([^.]+)\.(seeds|result|\w+\.draft)$/.exec(name) ?? [];
      if (id && !names.has(`${id}.json`)) await rm(path, { force: true });
      if (!name.endsWith('.json')) continue;
      try {
        const job = parseVersioned<AudienceJob>(await readFile(path, 'utf8'), path);
        queue.jobs.set(job.id, job);
      } catch (error) {
        if (!(error instanceof UserError)) throw error;
        log.warn({ cause: error.message }, 'a lookalike job cannot be read, and is left alone');
      }
    }
    return queue;
  }

  /** Newest first. The operator sees every job, and a partner its own. */
  visibleTo(partner: string | null): AudienceJob[] {
    const jobs = [...this.jobs.values()].filter((job) => partner === null || job.partner === partner);
    return jobs.sort((a, b) => b.createdAt - a.createdAt);
  }

  find(id: string, partner: string | null): AudienceJob {
    const job = this.jobs.get(id);
    if (job && (partner === null || job.partner === partner)) return job;
    throw new UserError('not_found', 'No job has that ID.');
  }

  waiting(): AudienceJob[] {
    return [...this.jobs.values()].filter(({ endedAt }) => endedAt === null);
  }

  async add(partner: string | null, wanted: AudienceSize, seeds: MatchedSeeds): Promise<AudienceJob> {
    const outcome = { seeds: seeds.counts };
    const job = {
      id: randomUUID(),
      partner,
      wanted,
      createdAt: Date.now(),
      startedAt: null,
      endedAt: null,
      outcome,
    };
    await writeDurably(this.pathOf(job.id, 'seeds'), seeds.keys);
    await this.save(job);
    this.arrivals.emit('job');
    return job;
  }

  /** Waits for a job. Owners are served round-robin, so that one with many jobs holds up no other. */
  async next(signal: AbortSignal): Promise<AudienceJob> {
    while (this.waiting().length === 0) await once(this.arrivals, 'job', { signal });
    const lastServed = ({ partner }: AudienceJob): number => this.served.get(partner) ?? 0;
    const [job] = this.waiting().sort((a, b) => lastServed(a) - lastServed(b) || a.createdAt - b.createdAt);
    this.served.set(job!.partner, ++this.servedJobs);
    return job!;
  }

  async end(job: AudienceJob, outcome: JobOutcome, result?: Buffer): Promise<void> {
    if (result) await writeDurably(this.pathOf(job.id, 'result'), result);
    await this.save({ ...job, endedAt: Date.now(), outcome });
  }

  read(job: AudienceJob, file: 'seeds' | 'result'): Promise<Buffer> {
    return readFile(this.pathOf(job.id, file));
  }

  /** Deletes the jobs that ended before a time. */
  async prune(before: number): Promise<void> {
    for (const { id, endedAt } of this.jobs.values()) {
      if (endedAt === null || endedAt >= before) continue;
      this.jobs.delete(id);
      for (const file of ['result', 'seeds', 'json'] as const)
        await rm(this.pathOf(id, file), { force: true });
    }
  }

  private async save(job: AudienceJob): Promise<void> {
    await writeDurably(this.pathOf(job.id, 'json'), JSON.stringify({ format: FORMAT, ...job }));
    this.jobs.set(job.id, job);
  }

  private pathOf(id: string, file: JobFile): string {
    return join(this.dir, `${id}.${file}`);
  }
}

export function statusOf({ id, createdAt, endedAt, outcome }: AudienceJob): JobStatus {
  const status = endedAt === null ? 'Running' : outcome.error ? 'Failed' : 'Finished';
  return {
    'job-id': id,
    status,
    url: status === 'Finished' ? `/lookalike/results/${id}` : null,
    createdAt: new Date(createdAt).toISOString(),
    endedAt: isoTimeOrNull(endedAt),
    ...outcome,
  };
}
