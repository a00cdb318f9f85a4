/** A Parquet file's rows: as a table's, or as JSON records where what matters is nested. */
import { allCells } from '../../events/mapping/columns.js';
import type { Outcome } from '../../events/outcome.js';
import type { ReadContext } from '../../events/reader.js';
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
import { type TypedTable, typedTable } from './typed-table.js';

/** What to select, and how to judge a row of it. */
export interface Selection {
  expressions: string[];
  /** Where the file is read as a table. */
  table?: TypedTable;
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
export function selectionFor(stored: ParquetColumn[], reading: Reading): Selection {
  const { reader } = reading;
  const asRecords: Selection = {
    expressions: [AS_JSON],
    read: ([json], context) => reader.read(json as string, context),
    text: ([json]) => json as string,
  };
  const table = typedTable(
    stored.map((column) => ({
      name: column.name,
      isNested: isNested(column),
      isFloat32: column.type.startsWith('FLOAT'),
    })),
    reading,
  );
  if (!table) return asRecords;

  const { selected } = table;
  const names = stored.map(({ name }) => name);
  const expressions = selected.map((place) =>
    isNested(stored[place]!) ? `to_json(#${place + 1})::VARCHAR` : asText(stored[place]!, place),
  );
  const indexes = names.map((_, place) => selected.indexOf(place));
  const ownCells = (cells: unknown[]): unknown[] => indexes.map((index) => (index < 0 ? null : cells[index]));
  return {
    expressions,
    table,
    read: (cells, context) => reader.readRow(table.columns, allCells(table, ownCells(cells)), context),
    text: (cells) =>
      JSON.stringify(Object.fromEntries(selected.map((place, index) => [names[place], cells[index]]))),
  };
}
