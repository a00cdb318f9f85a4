/** A Parquet file's rows: as a table's, or as JSON records where what matters is nested. */
import { allCells, isUsed, type TableColumns } from '../../events/mapping/columns.js';
import { holdsIdentifiers } from '../../events/mapping/row.js';
import type { Outcome } from '../../events/outcome.js';
import type { ReadContext } from '../../events/reader.js';
import { UserError } from '../../support/errors.js';
import { columnNotices } from './column-notices.js';
import { columnNamesFor } from './layout.js';
import { recordFormat } from './options.js';
import {
  AS_JSON,
  asText,
  isNested,
  type ParquetColumn,
  type ParquetFile,
  requireAllRows,
  withParquet,
} from './parquet-file.js';
import type { Reading } from './reading.js';

/** What to select, and how to judge a row of it. */
export interface Selection {
  expressions: string[];
  /** Where the file is read as a table: its columns, and the places of those that are selected. */
  table?: TableColumns & { selected: number[] };
  read(cells: unknown[], context: ReadContext): Outcome;
  /** The row as it is saved when rejected. */
  text(cells: unknown[]): string;
}

/** Hands each row to `reading`, and pauses after each chunk. */
export function readParquet(reading: Reading): AsyncGenerator<void> {
  return withParquet(reading.input, (file) =>
    readSelection(reading, file, selectionFor(file.columns, reading)),
  );
}

export async function* readSelection(
  reading: Reading,
  file: ParquetFile,
  selection: Selection,
): AsyncGenerator<void, void> {
  let row = 0;
  for await (const chunk of file.select(selection.expressions.join(', '))) {
    for (const cells of chunk) takeCells(reading, selection, cells, ++row);
    reading.report.advance((reading.input.size * row) / file.rows);
    yield;
  }
  requireAllRows(row, file);
}

/** A row's number, from 1, stands in for its line. */
export function takeCells(reading: Reading, selection: Selection, cells: unknown[], row: number): void {
  reading.take(selection.read(cells, reading.contextAt(row)), row, () => Buffer.from(selection.text(cells)));
}

/** Tells the user whatever is assumed about the columns. */
export function selectionFor(
  stored: ParquetColumn[],
  { input, reader, options, report }: Reading,
): Selection {
  const asRecords: Selection = {
    expressions: [AS_JSON],
    read: ([json], context) => reader.read(json as string, context),
    text: ([json]) => json as string,
  };
  if ((recordFormat(options) ?? 'native') !== 'native') return asRecords;

  const names = stored.map(({ name }) => name);
  const known = columnNamesFor(input, reader, options);
  const table = known.assign(names, (place) => isNested(stored[place]!));
  // A usual name such as `userId` doesn't make a table of a vendor's records.
  const namesAType = (column: ParquetColumn): boolean =>
    !isNested(column) && known.meaningOf(column.name)?.kind === 'type';
  const isTable =
    table.mapped.length > 0 || table.further.some(({ steps }) => steps.length > 0) || stored.some(namesAType);
  if (!isTable && stored.some(isNested)) return asRecords;

  known.requireIdentifiers(table, names);
  for (const notice of columnNotices([{ names, table }], known)) report.noticeOnce(notice);
  const selected = [...names.keys()].filter((place) => isUsed(table, place));
  const expressions = selected.map((place) => {
    const column = stored[place]!;
    const meaning = table.columns[place];
    if (isNested(column) && !meaning) return `to_json(#${place + 1})::VARCHAR`;
    if (isNested(column))
      throw unsupported(column, place, `nested. Map a path into it, such as ${column.name}.id`);
    if (holdsIdentifiers(meaning) && column.type.startsWith('FLOAT'))
      throw unsupported(column, place, 'a 32-bit float, which rounds identifiers. Export it as text');
    return asText(column, place);
  });
  const indexes = names.map((_, place) => selected.indexOf(place));
  const ownCells = (cells: unknown[]): unknown[] => indexes.map((index) => (index < 0 ? null : cells[index]));
  return {
    expressions,
    table: { ...table, selected },
    read: (cells, context) => reader.readRow(table.columns, allCells(table, ownCells(cells)), context),
    text: (cells) =>
      JSON.stringify(Object.fromEntries(selected.map((place, index) => [names[place], cells[index]]))),
  };
}

function unsupported({ name }: ParquetColumn, place: number, cause: string): UserError {
  return new UserError(
    'unsupported_column',
    `The column ${JSON.stringify(name)} is ${cause}, or leave it out with --map ${place + 1}=`,
  );
}
