import { randomUUID } from 'node:crypto';
import { mkdir, mkdtemp, rm } from 'node:fs/promises';
import { join } from 'node:path';
import pLimit from 'p-limit';
import { UserError } from '../../support/errors.js';
import type { JobControl } from '../../support/job-messages.js';
import type { ActivityLog } from '../activity/activity-log.js';
import type { AudienceSize } from './audience/size.js';
import { beatsLive, type Preparation } from './model/model.js';
import { type ModelVersion, ModelVersions } from './model/versions.js';
import { readHeader } from './score-table.js';
import type { LookalikeSettings } from './settings.js';
import { type ModelSummary, summarize } from './shapes.js';
import { logVersion, writeSnapshot } from './snapshot.js';
import { withWorker, type Worker } from './worker/client.js';
import type { Extension } from './worker/tasks.js';
import type { Validation, ValidationRequest } from './worker/validate.js';

export interface TrainRequest {
  settings: LookalikeSettings;
  /** Goes live even if it doesn't beat the live model. */
  force?: boolean;
}

export interface ExtendRequest {
  /** Distinct personIds. They are asked for once the table is up to date, which can take a while. */
  seeds(): Promise<Buffer>;
  wanted: AudienceSize;
  settings: LookalikeSettings;
}

/** The models and the score table of a data folder. Holding its activity log makes this their only user. */
export class Lookalikes {
  private readonly models: ModelVersions;
  private readonly table: string;
  private readonly scratch: string;
  /** The table and the live model change together, and not under an extension. */
  private readonly withTable = pLimit(1);

  private constructor(
    dir: string,
    private readonly log: ActivityLog,
  ) {
    this.models = new ModelVersions(dir);
    this.table = join(dir, 'scores.bin');
    this.scratch = join(dir, 'scratch');
  }

  static async open(dir: string, log: ActivityLog): Promise<Lookalikes> {
    const lookalikes = new Lookalikes(dir, log);
    await rm(lookalikes.scratch, { recursive: true, force: true });
    return lookalikes;
  }

  /** One at a time. */
  train({ settings, force = false }: TrainRequest, control: JobControl): Promise<ModelSummary> {
    const { channels, campaignKeywords, appKeywords } = settings;
    const preparation = { channels, campaignKeywords, appKeywords };
    return this.withSnapshot(preparation, control, async (worker, snapshot, logVersion) => {
      const live = await this.models.live();
      const { model, evaluation } = await worker.run('train', {
        snapshot,
        live: live?.model ?? null,
        settings,
      });
      const wentLive = force || beatsLive(evaluation);
      const trained = { id: randomUUID(), trainedAt: Date.now(), wentLive, evaluation, preparation, model };
      return this.withTable(async () => {
        const provenance = { modelId: trained.id, logVersion };
        if (wentLive) await worker.run('score', { snapshot, model, provenance, path: this.table });
        return summarize(await this.models.add(trained), wentLive);
      });
    });
  }

  extend(request: ExtendRequest, control: JobControl): Promise<Extension & { live: ModelVersion }> {
    return this.withTable(async () => {
      const live = await this.liveModel();
      await this.updateTable(live, control);
      const { wanted, settings } = request;
      return withWorker(control, async (worker) => {
        const seeds = await request.seeds();
        return { ...(await worker.run('extend', { path: this.table, seeds, wanted, settings })), live };
      });
    });
  }

  /** Brings the table up to today's people and activity, and tells how many people had to be scored. */
  refresh(control: JobControl): Promise<number> {
    return this.withTable(async () => this.updateTable(await this.liveModel(), control));
  }

  async validate(request: ValidationRequest, control: JobControl): Promise<Validation & { model: number }> {
    const { version, model, preparation } = await this.liveModel();
    if (!model.keywords.includes(request.keyword)) {
      const commonest = model.keywords.slice(0, 20).map((keyword) => JSON.stringify(keyword));
      throw new UserError(
        'unknown_keyword',
        `The model has no such keyword. Its commonest are ${commonest.join(', ')}.`,
      );
    }
    const validation = await this.withSnapshot(preparation, control, (worker, snapshot) =>
      worker.run('validate', { ...request, snapshot, model }),
    );
    return { model: version, ...validation };
  }

  private async liveModel(): Promise<ModelVersion> {
    const live = await this.models.live();
    if (!live)
      throw new UserError('no_model', 'There is no model yet. Run `devicegraph lookalike train` first.');
    return live;
  }

  private async updateTable({ id, model, preparation }: ModelVersion, control: JobControl): Promise<number> {
    const header = readHeader(this.table);
    if (header?.modelId === id && header.logVersion === (await this.log.read(logVersion, control))) return 0;
    return this.withSnapshot(preparation, control, (worker, snapshot, logVersion) =>
      worker.run('score', { snapshot, model, provenance: { modelId: id, logVersion }, path: this.table }),
    );
  }

  /** The worker starts up while the snapshot is written. */
  private async withSnapshot<T>(
    preparation: Preparation,
    control: JobControl,
    work: (worker: Worker, snapshot: string, logVersion: string) => Promise<T>,
  ): Promise<T> {
    await mkdir(this.scratch, { recursive: true });
    const dir = await mkdtemp(join(this.scratch, 'run-'));
    const snapshot = join(dir, 'activity.parquet');
    try {
      return await withWorker(control, async (worker) => {
        const version = await this.log.read(async (sql) => {
          await writeSnapshot(sql, preparation, snapshot);
          return logVersion(sql);
        }, control);
        return work(worker, snapshot, version);
      });
    } finally {
      await rm(dir, { recursive: true, force: true });
    }
  }
}
