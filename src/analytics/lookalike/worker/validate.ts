import { UserError } from '../../../support/errors.js';
import type { ReportProgress } from '../../../support/job-messages.js';
import { Random } from '../../../support/random.js';
import { Backtest, type Response } from '../audience/backtest.js';
import { rank } from '../audience/rank.js';
import { type AudienceSize, peopleWanted } from '../audience/size.js';
import { buildTable } from '../build-table.js';
import type { Model } from '../model/model.js';
import { chooseCut, loadDataset, withSnapshot } from '../prepare.js';
import { ScoreTable } from '../score-table.js';
import type { LookalikeSettings } from '../settings.js';

export interface ValidationRequest {
  keyword: string;
  seeds?: number;
  wanted: AudienceSize;
  settings: LookalikeSettings;
}

export interface ValidationInput extends ValidationRequest {
  snapshot: string;
  model: Model;
}

export interface Validation {
  keyword: string;
  /** Seeds and scores come from before this time, and clicks from then on. */
  from: string;
  seeds: number;
  size: number;
  coherence: number | null;
  audience: Response;
  /** The mean over every audience of that size that could be drawn, so it has no luck in it. */
  random: Response;
  /** The keyword's share of the audience's clicks, over its share of the random audience's. */
  lift: number | null;
  /** The audience's clicks on the keyword, over the random audience's. */
  clickLift: number | null;
}

export async function validate(input: ValidationInput, report: ReportProgress): Promise<Validation> {
  const { snapshot, model, keyword, settings } = input;
  const { keywords, intervalMs } = model;
  const { from, past, all } = await withSnapshot(snapshot, async (sql) => {
    const from = intervalMs * (await chooseCut(sql, intervalMs, settings.holdOut, model.heldOutFrom));
    if (from < model.heldOutFrom) {
      throw new UserError(
        'not_enough_activity',
        'The model was trained on all activity that is left. Train again.',
      );
    }
    const past = await loadDataset(sql, { keywords, intervalMs, traitsBefore: from, countsBefore: from });
    return { from, past, all: await loadDataset(sql, model) };
  });

  const path = `${snapshot}.scores`;
  await buildTable({ path, model, data: past, provenance: { modelId: '', logVersion: '' } }, report);
  const table = new ScoreTable(path);
  try {
    const backtest = new Backtest(all, table, keyword, from / intervalMs);
    const seeds = backtest.seeds(input.seeds, new Random(settings.seed));
    const { rows, coherence } = rank(table, seeds, peopleWanted(input.wanted, table.people), settings);

    const isSeed = new Set(seeds);
    const others = [...table.fingerprints.keys()].filter((row) => !isSeed.has(row));
    const audience = backtest.response(rows);
    const random = scaled(backtest.response(others), rows.length / Math.max(1, others.length));
    return {
      keyword,
      from: new Date(from).toISOString(),
      seeds: seeds.length,
      size: rows.length,
      coherence,
      audience,
      random,
      lift: finite(audience.clicks / audience.allClicks / (random.clicks / random.allClicks)),
      clickLift: finite(audience.clicks / random.clicks),
    };
  } finally {
    table.close();
  }
}

function scaled({ clicks, impressions, allClicks }: Response, factor: number): Response {
  return { clicks: clicks * factor, impressions: impressions * factor, allClicks: allClicks * factor };
}

function finite(value: number): number | null {
  return Number.isFinite(value) ? value : null;
}
