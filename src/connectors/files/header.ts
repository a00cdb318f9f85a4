/** Finds a table's delimiter and header in its first rows. */
import { mappedPlace } from '../../events/mapping/column-map.js';
import type { ColumnNames } from '../../events/mapping/columns.js';
import { UserError } from '../../support/errors.js';
import type { Head } from './input.js';
import type { FileOptions } from './options.js';
import { rowCells } from './row-block.js';
import { RowSplitter } from './row-splitter.js';

export interface Header {
  delimiter: string;
  /** Blank where the table has no header. */
  names: string[];
  /** The header's line; null where there is none. */
  line: number | null;
  /** Rows that start above this line are not data. */
  firstLine: number;
  /** How many rows with text, such as a title, stand above the table. */
  titleRows: number;
}

type KnownNames = Pick<ColumnNames, 'knows' | 'map'>;

/** A row that is not blank. `filled` counts its distinct texts. */
interface Row {
  line: number;
  cells: string[];
  filled: number;
}

/** The first rows as one delimiter splits them, and the one at which the table would start. */
interface Candidate {
  delimiter: string;
  rows: Row[];
  start: number;
  score: number;
}

const DELIMITERS = [',', ';', '\t', '|'];
const MAX_ROWS = 100;

/** A number, an address, or anything with more digits than a column's name has. */
const PLAINLY_DATA = /^[-+]?[\d.,]+$|@.+\.|\d(?:\D*\d){4}/;

export function isPlainlyData(cell: string): boolean {
  return PLAINLY_DATA.test(cell);
}

/** Null where there is no row at all. */
export function findHeader(head: Head, known: KnownNames, options: FileOptions): Header | null {
  const forced = options.delimiter ?? (options.format === 'tsv' ? '\t' : undefined);
  const splits = (forced ? [forced] : DELIMITERS).map((delimiter) => ({
    delimiter,
    rows: firstRows(head, delimiter),
  }));
  const regular = best(splits.map((split) => ({ ...split, ...regularStart(split.rows) })));
  if (regular.rows.length === 0) return null;
  if (options.header === false) return headerOf(regular, false);

  const named = best(splits.map((split) => ({ ...split, ...namedStart(split.rows, known) })));
  const table = named.score > 0 ? named : regular;
  const places = known.map.map(mappedPlace).filter((place) => place !== null);
  // Only columns given by number can do without a header.
  if (options.header || places.length === 0 || places.length < known.map.length) return headerOf(table, true);

  const role = roleOfFirstRow(table.rows.slice(table.start), places);
  if (role === 'data') return headerOf(regular, false);
  if (role === 'header' || named.score > 0) return headerOf(table, true);
  throw new UserError(
    'ambiguous_header',
    `Line ${table.rows[table.start]!.line} may be a header or the first event. Say which with --header or --no-header.`,
  );
}

function firstRows({ bytes, whole }: Head, delimiter: string): Row[] {
  const block = new RowSplitter(delimiter.charCodeAt(0), Infinity).push(bytes, whole);
  const rows: Row[] = [];
  for (let row = 0; row < block.count && rows.length < MAX_ROWS; row++) {
    const cells = rowCells(block, row).map((cell) => cell.trim());
    const filled = new Set(cells.filter(Boolean)).size;
    if (filled > 0) rows.push({ line: block.lines[row]!, cells, filled });
  }
  return rows;
}

/** The highest score, and the earliest of equals. */
function best<T extends { score: number }>(candidates: T[]): T {
  return candidates.reduce((leader, candidate) => (candidate.score > leader.score ? candidate : leader));
}

/** By shape alone: the table starts at the first row that has the commonest width. */
function regularStart(rows: Row[]): { start: number; score: number } {
  const starts = rows.map(({ cells: { length: width } }, start) => ({
    start,
    score: width === 1 ? 0 : rows.filter(({ cells }) => cells.length === width).length,
  }));
  const found = best([{ start: 0, score: 0 }, ...starts]);
  return found.score * 2 >= rows.length - found.start ? found : { start: 0, score: 0 };
}

/**
 * By names: the row that names the most columns. Data can hold words such as "email" too, so a row below the first
 * must be set off from what is above it, or hold nothing but names.
 */
function namedStart(rows: Row[], known: KnownNames): { start: number; score: number } {
  let found = { start: 0, score: 0 };
  rows.forEach(({ line, cells, filled }, start) => {
    const names = new Set(cells.filter((cell) => cell !== '' && known.knows(cell))).size;
    const above = rows.slice(0, start);
    const isWider = above.every((row) => row.filled < filled);
    const followsGap = found.score === 0 && line > (above.at(-1)?.line ?? 0) + 1;
    const holdsData = cells.some((cell) => PLAINLY_DATA.test(cell)) && (names < 2 || found.score > 0);
    const couldBeHeader = start === 0 || names === filled || ((isWider || followsGap) && !holdsData);
    const isBetter = names > found.score || (names > 0 && names === found.score && isWider);
    if (couldBeHeader && isBetter) found = { start, score: names };
  });
  return found;
}

/** Whether the first row's mapped cells are like those below them. Null where the cells disagree or don't tell. */
function roleOfFirstRow([first, ...rest]: Row[], places: number[]): 'header' | 'data' | null {
  const shapeOf = (cell = ''): string => cell.replace(/\d+/g, '9');
  const isWord = (cell: string): boolean => /^[\p{L}_ #-]*$/u.test(cell);
  const roles = new Set<'header' | 'data'>();
  for (const place of places) {
    const cell = first?.cells[place] ?? '';
    const below = rest.map(({ cells }) => cells[place] ?? '').filter(Boolean);
    if (cell === '') continue;
    if (PLAINLY_DATA.test(cell) || below.some((other) => shapeOf(other) === shapeOf(cell))) roles.add('data');
    else if (isWord(cell) && below.length > 0 && !below.some(isWord)) roles.add('header');
    else if (!isWord(cell) && below.length === 0) roles.add('data');
  }
  return roles.size === 1 ? [...roles][0]! : null;
}

function headerOf({ delimiter, rows, start }: Candidate, hasNames: boolean): Header {
  const { line, cells } = rows[start]!;
  if (hasNames) return { delimiter, names: cells, line, firstLine: line + 1, titleRows: start };
  // With no header to go by, a first row of another width may be a broken event: it is rejected, not skipped.
  return { delimiter, names: cells.map(() => ''), line: null, firstLine: 1, titleRows: 0 };
}
