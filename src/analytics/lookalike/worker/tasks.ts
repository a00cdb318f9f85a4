import { UserError } from '../../../support/errors.js';
import type { ReportProgress } from '../../../support/job-messages.js';
import { writeAtomically } from '../../../support/whole-file.js';
import { type Ranking, rank, type RankSettings } from '../audience/rank.js';
import { type AudienceSize, peopleWanted } from '../audience/size.js';
import { buildTable } from '../build-table.js';
import { findKey, KEY_BYTES } from '../dataset.js';
import type { Evaluation, Model } from '../model/model.js';
import { type Provenance, readHeader, ScoreTable } from '../score-table.js';
import type { LookalikeSettings } from '../settings.js';
import type { Validation, ValidationInput } from './validate.js';

export interface Extension extends Omit<Ranking, 'rows'> {
  /** Best first, as are the scores. */
  personIds: Buffer;
  /** The seeds that have a row in the table. */
  scoredSeeds: number;
}

/** What the worker does. Inputs and outputs cross between processes, and `snapshot` is a file's path. */
export const tasks = {
  async train(
    { snapshot, live, settings }: { snapshot: string; live: Model | null; settings: LookalikeSettings },
    report: ReportProgress,
  ): Promise<{ model: Model; evaluation: Evaluation }> {
    const { chooseCut, chooseInterval, chooseKeywords, loadDataset, withSnapshot } =
      await import('../prepare.js');
    const { train } = await import('../model/train.js');
    await report({ message: 'Counting activity' });
    const training = await withSnapshot(snapshot, async (sql) => {
      const intervalMs = settings.interval ?? (await chooseInterval(sql));
      // The live model would have an unfair start on anything that it was trained on.
      const cut = await chooseCut(sql, intervalMs, settings.holdOut, live?.heldOutFrom);
      const keywords = await chooseKeywords(sql, cut * intervalMs, settings);
      const ofBoth = [...new Set([...keywords, ...(live?.keywords ?? [])])];
      const data = await loadDataset(sql, { keywords: ofBoth, intervalMs, traitsBefore: cut * intervalMs });
      return { data, keywords, cut };
    });
    return train({ ...training, live, settings }, report);
  },

  /** Puts the table at `path` in one step, and tells how many people were scored anew. */
  async score(
    {
      snapshot,
      model,
      provenance,
      path,
    }: { snapshot: string; model: Model; provenance: Provenance; path: string },
    report: ReportProgress,
  ): Promise<number> {
    const { loadDataset, withSnapshot } = await import('../prepare.js');
    const data = await withSnapshot(snapshot, (sql) => loadDataset(sql, model));
    const previous = readHeader(path)?.modelId === provenance.modelId ? new ScoreTable(path) : undefined;
    const build = (partial: string): Promise<number> =>
      buildTable({ path: partial, model, data, provenance, previous }, report).finally(() =>
        previous?.close(),
      );
    // Beside the snapshot, which is cleared away even when the worker is killed.
    return writeAtomically(path, build, `${snapshot}.scores`);
  },

  /** `seeds` are distinct personIds. */
  extend(input: { path: string; seeds: Buffer; wanted: AudienceSize; settings: RankSettings }): Extension {
    const table = new ScoreTable(input.path);
    try {
      const seeds: number[] = [];
      for (let seed = 0; seed < input.seeds.length / KEY_BYTES; seed++) {
        const row = findKey(table.personIds, input.seeds, seed);
        if (row >= 0) seeds.push(row);
      }
      if (seeds.length === 0) {
        throw new UserError(
          'no_seed_activity',
          "The seeds matched people, but none of them has an impression or click on one of the model's keywords.",
        );
      }
      const { rows, ...ranking } = rank(
        table,
        seeds,
        peopleWanted(input.wanted, table.people),
        input.settings,
      );
      return { ...ranking, personIds: table.personIdsOf(rows), scoredSeeds: seeds.length };
    } finally {
      table.close();
    }
  },

  async validate(input: ValidationInput, report: ReportProgress): Promise<Validation> {
    const { validate } = await import('./validate.js');
    return validate(input, report);
  },
};

export type Tasks = typeof tasks;

export interface TaskRequest {
  task: keyof Tasks;
  input: unknown;
}
