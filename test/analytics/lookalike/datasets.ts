import { emptyDataset, KEY_BYTES } from '../../../src/analytics/lookalike/dataset.js';
import { DAY } from '../../../src/support/duration.js';

export type Cell = [interval: number, keyword: number, shows: number, clicks: number];

/** People by a number, which becomes their key, with their cells in order of interval. */
export function datasetOf(keywords: string[], people: Record<number, Cell[]>) {
  const entries = Object.entries(people);
  const cells = entries.flatMap(([, own]) => own);
  const data = emptyDataset(keywords, DAY, entries.length, cells.length);
  entries.forEach(([number, own], person) => {
    data.personIds.writeUInt32BE(Number(number), (person + 1) * KEY_BYTES - 4);
    data.firstCell[person + 1] = data.firstCell[person]! + own.length;
  });
  cells.forEach((cell, index) => {
    [data.interval[index], data.keyword[index], data.shows[index], data.clicks[index]] = cell;
  });
  return data;
}
