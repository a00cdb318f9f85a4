import { type Dataset, type Example, GENDERS, type History } from '../dataset.js';

/** Each band starts at one of these ages; 0 stands for an unknown one. */
const AGE_BANDS = [0, 1, 18, 25, 35, 45, 55, 65];
/** How much a person has clicked and been shown, its click rate, its age band and its gender. */
export const CONTEXT_SIZE = 3 + AGE_BANDS.length + GENDERS.length;
/** Added to a history's total, so that a single click isn't read as a whole-hearted interest. */
const DAMPING = 3;
/** One interval of one person weighs no more than this many clicks, or shows, so that a bot can't take over. */
const MAX_OUTCOME = 20;

/** Matrices with one row per history. */
export interface Inputs {
  rows: number;
  /** Click shares by keyword, show shares by keyword, then the context. */
  features: Float32Array;
  /** Clicks by keyword, older ones counting less. */
  clicks: Float32Array;
}

/** Counts by keyword, with one row per example. */
export interface Outcomes {
  shows: Float32Array;
  clicks: Float32Array;
}

/** Turns a dataset's cells into rows over a model's keywords, which need not be the dataset's. */
export class InputReader {
  readonly width: number;
  private readonly columnOf: Int32Array;

  constructor(
    private readonly data: Dataset,
    keywords: readonly string[],
    private readonly halfLifeMs: number,
  ) {
    this.width = keywords.length;
    this.columnOf = Int32Array.from(data.keywords, (keyword) => keywords.indexOf(keyword));
  }

  inputs(histories: readonly History[]): Inputs {
    const { width } = this;
    const stride = 2 * width + CONTEXT_SIZE;
    const features = new Float32Array(histories.length * stride);
    const clicks = new Float32Array(histories.length * width);
    histories.forEach((history, index) => {
      const row = features.subarray(index * stride, (index + 1) * stride);
      this.addCounts(history, row);
      clicks.set(row.subarray(0, width), index * width);
      const clicked = toShares(row.subarray(0, width));
      const shown = toShares(row.subarray(width, 2 * width));
      this.setContext(history.person, clicked, shown, row.subarray(2 * width));
    });
    return { rows: histories.length, features, clicks };
  }

  outcomes(examples: readonly Example[]): Outcomes {
    const { data, width } = this;
    const shows = new Float32Array(examples.length * width);
    const clicks = new Float32Array(examples.length * width);
    examples.forEach(({ end, outcomeEnd }, index) => {
      let shown = 0;
      for (let cell = end; cell < outcomeEnd; cell++) shown += data.shows[cell]!;
      const scale = Math.min(1, MAX_OUTCOME / shown);
      for (let cell = end; cell < outcomeEnd; cell++) {
        const column = this.columnOf[data.keyword[cell]!]!;
        if (column < 0) continue;
        shows[index * width + column] = data.shows[cell]! * scale;
        clicks[index * width + column] = data.clicks[cell]! * scale;
      }
    });
    return { shows, clicks };
  }

  /** Ages run from the person's own latest interval, so that a row changes only when its history does. */
  private addCounts({ person, end }: History, row: Float32Array): void {
    const { data } = this;
    const latest = data.interval[end - 1]!;
    let interval = latest;
    let weight = 1;
    for (let cell = end - 1; cell >= data.firstCell[person]!; cell--) {
      if (data.interval[cell] !== interval) {
        interval = data.interval[cell]!;
        weight = 0.5 ** (((latest - interval) * data.intervalMs) / this.halfLifeMs);
      }
      const column = this.columnOf[data.keyword[cell]!]!;
      if (column < 0) continue;
      row[column]! += weight * data.clicks[cell]!;
      row[this.width + column]! += weight * data.shows[cell]!;
    }
  }

  private setContext(person: number, clicked: number, shown: number, context: Float32Array): void {
    const age = this.data.age[person]!;
    context[0] = Math.log1p(clicked) / 5;
    context[1] = Math.log1p(shown) / 5;
    context[2] = clicked / (shown + DAMPING);
    context[3 + AGE_BANDS.findLastIndex((start) => age >= start)] = 1;
    context[3 + AGE_BANDS.length + this.data.gender[person]!] = 1;
  }
}

/** Works in place, and gives the total. */
function toShares(counts: Float32Array): number {
  let total = 0;
  for (let column = 0; column < counts.length; column++) total += counts[column]!;
  for (let column = 0; column < counts.length; column++) counts[column]! /= total + DAMPING;
  return total;
}
