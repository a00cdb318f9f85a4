import { UserError } from '../../../support/errors.js';
import type { Random } from '../../../support/random.js';
import { type Dataset, findKey, fingerprint, historyBefore } from '../dataset.js';
import type { ScoreTable } from '../score-table.js';

const MAX_DEFAULT_SEEDS = 1000;
const DEFAULT_SEED_SHARE = 0.05;

/** What a group of people went on to do. */
export interface Response {
  /** On the keyword. */
  clicks: number;
  impressions: number;
  /** On any keyword of the model. */
  allClicks: number;
}

/** For each row of a table that was made at `cut`: its person's clicks before then, and its response afterwards. */
export class Backtest {
  private readonly people: Int32Array;
  private readonly column: number;

  constructor(
    private readonly data: Dataset,
    table: ScoreTable,
    keyword: string,
    private readonly cut: number,
  ) {
    this.column = data.keywords.indexOf(keyword);
    this.people = new Int32Array(table.people).map((_, row) => findKey(data.personIds, table.personIds, row));
  }

  /** A random half of the keyword's keenest clickers, so that there are others like them left to find. */
  seeds(wanted: number | undefined, random: Random): number[] {
    const { data, cut } = this;
    const clickers: { row: number; share: number; hash: number }[] = [];
    this.people.forEach((person, row) => {
      const past = historyBefore(data, person, cut);
      const { clicks, allClicks } = this.count(data.firstCell[person]!, past.end);
      if (clicks > 0) clickers.push({ row, share: clicks / (allClicks + 1), hash: fingerprint(data, past) });
    });
    if (clickers.length === 0) {
      const time = new Date(cut * data.intervalMs).toISOString();
      throw new UserError('no_matching_seed', `Nobody clicked that keyword before ${time}.`);
    }
    const usual = Math.ceil(
      Math.min(MAX_DEFAULT_SEEDS, this.people.length * DEFAULT_SEED_SHARE, clickers.length / 2),
    );
    const count = wanted ?? usual;
    const keenest = clickers.sort((a, b) => b.share - a.share || a.hash - b.hash).slice(0, 2 * count);
    return random.sample(keenest, count).map(({ row }) => row);
  }

  response(rows: Iterable<number>): Response {
    const total: Response = { clicks: 0, impressions: 0, allClicks: 0 };
    for (const row of rows) {
      const person = this.people[row]!;
      const past = historyBefore(this.data, person, this.cut);
      this.count(past.end, this.data.firstCell[person + 1]!, total);
    }
    return total;
  }

  /** Adds a run of cells to `counts`. */
  private count(from: number, to: number, counts = { clicks: 0, impressions: 0, allClicks: 0 }): Response {
    const { data } = this;
    for (let cell = from; cell < to; cell++) {
      counts.allClicks += data.clicks[cell]!;
      if (data.keyword[cell] !== this.column) continue;
      counts.clicks += data.clicks[cell]!;
      counts.impressions += data.shows[cell]!;
    }
    return counts;
  }
}
