/** Whether a file whose columns have types, as Parquet's and Avro's do, is read as a table or as JSON records. */
import { isUsed, type TableColumns } from '../../events/mapping/columns.js';
import { holdsIdentifiers } from '../../events/mapping/row.js';
import { UserError } from '../../support/errors.js';
import { columnNotices } from './column-notices.js';
import { printable } from './file-names.js';
import { columnNamesFor } from './layout.js';
import { recordFormat } from './options.js';
import type { Reading } from './reading.js';

export interface TypedColumn {
  name: string;
  /** Whether it holds more than a value or a list of values. */
  isNested: boolean;
  isFloat32: boolean;
}

export interface TypedTable extends TableColumns {
  /** The places of the columns that anything is taken from. */
  selected: number[];
}

/** Null where what matters is nested. Tells the user whatever is assumed about the columns. */
export function typedTable(
  stored: readonly TypedColumn[],
  { input, reader, options, report }: Reading,
): TypedTable | null {
  if ((recordFormat(options) ?? 'native') !== 'native') return null;

  const names = stored.map(({ name }) => name);
  const known = columnNamesFor(input, reader, options);
  const table = known.assign(names, (place) => stored[place]!.isNested);
  // A usual name such as `userId` doesn't make a table of a vendor's records.
  const namesAType = ({ name, isNested }: TypedColumn): boolean =>
    !isNested && known.meaningOf(name)?.kind === 'type';
  const isTable =
    table.mapped.length > 0 || table.further.some(({ steps }) => steps.length > 0) || stored.some(namesAType);
  if (!isTable && stored.some(({ isNested }) => isNested)) return null;

  known.requireIdentifiers(table, names);
  for (const notice of columnNotices([{ names, table }], known)) report.noticeOnce(notice);
  for (const [place, { name, isNested, isFloat32 }] of stored.entries()) {
    const meaning = table.columns[place];
    if (isNested && meaning)
      throw unsupported(name, place, `nested. Map a path into it, such as ${printable(name)}.id`);
    if (isFloat32 && holdsIdentifiers(meaning))
      throw unsupported(name, place, 'a 32-bit float, which rounds identifiers. Export it as text');
  }
  return { ...table, selected: [...names.keys()].filter((place) => isUsed(table, place)) };
}

function unsupported(name: string, place: number, cause: string): UserError {
  return new UserError(
    'unsupported_column',
    `The column ${JSON.stringify(name)} is ${cause}, or leave it out with --map ${place + 1}=`,
  );
}
