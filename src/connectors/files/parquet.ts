/** A Parquet file's rows: as a table's, or as JSON records where what matters is nested. */
import { allCells, isUsed } from '../../events/mapping/columns.js';
import { holdsIdentifiers } from '../../events/mapping/row.js';
import type { Outcome } from '../../events/outcome.js';
import type { ReadContext } from '../../events/reader.js';
import { UserError } from '../../support/errors.js';
import { columnNotices } from './column-notices.js';
import { columnNamesFor } from './layout.js';
import { recordFormat } from './options.js';
import { AS_JSON, asText, damaged, isNested, type ParquetColumn, withParquet } from './parquet-file.js';
import type { Reading } from './reading.js';

/** What to select, and how to judge a row of it. */
interface Selection {
  expressions: string;
  read(cells: unknown[], context: ReadContext): Outcome;
  /** The row as it is saved when rejected. */
  text(cells: unknown[]): string;
}

/** Hands each row to `reading`, and pauses after each chunk. A row's number stands in for its line. */
export function readParquet(reading: Reading): AsyncGenerator<void> {
  const { input, report } = reading;
  return withParquet(input, async function* (file) {
    const selection = selectionFor(file.columns, reading);
    let row = 0;
    for await (const chunk of file.select(selection.expressions)) {
      for (const cells of chunk) {
        const outcome = selection.read(cells, reading.contextAt(++row));
        reading.take(outcome, row, () => Buffer.from(selection.text(cells)));
      }
      report.advance((input.size * row) / file.rows);
      yield;
    }
    // A stream that fails part-way just ends.
    if (row !== file.rows) damaged(`only ${row} of its ${file.rows} rows could be decoded`);
  });
}

function selectionFor(stored: ParquetColumn[], { input, reader, options, report }: Reading): Selection {
  const asRecords: Selection = {
    expressions: AS_JSON,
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
  const expressions = stored.map((column, place) => {
    if (!isUsed(table, place)) return 'NULL';
    const meaning = table.columns[place];
    if (isNested(column) && !meaning) return `to_json(#${place + 1})::VARCHAR`;
    if (isNested(column))
      throw unsupported(column, place, `nested. Map a path into it, such as ${column.name}.id`);
    if (holdsIdentifiers(meaning) && column.type.startsWith('FLOAT'))
      throw unsupported(column, place, 'a 32-bit float, which rounds identifiers. Export it as text');
    return asText(column, place);
  });
  return {
    expressions: expressions.join(', '),
    read: (cells, context) => reader.readRow(table.columns, allCells(table, cells), context),
    text: (cells) =>
      JSON.stringify(
        Object.fromEntries(
          names.flatMap((name, place) => (isUsed(table, place) ? [[name, cells[place]]] : [])),
        ),
      ),
  };
}

function unsupported({ name }: ParquetColumn, place: number, cause: string): UserError {
  return new UserError(
    'unsupported_column',
    `The column ${JSON.stringify(name)} is ${cause}, or leave it out with --map ${place + 1}=`,
  );
}
