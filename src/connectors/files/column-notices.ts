import { type ColumnNames, isUsed, listNames, type TableColumns } from '../../events/mapping/columns.js';

/** What a user must hear of a table's columns: those taken for something by a usual name, and those not read. */
export function columnNotices(names: readonly string[], table: TableColumns, known: ColumnNames): string[] {
  const assumed = names.flatMap((name, place) => {
    const column = table.columns[place];
    const isAssumed = column && !table.mapped.includes(place) && known.meaningOf(name) === null;
    return isAssumed ? [`${listNames([name])} as ${column.name}`] : [];
  });
  const ignored = names.flatMap((name, place) =>
    isUsed(table, place) ? [] : [name.trim() || String(place + 1)],
  );

  const notices = [];
  if (assumed.length > 0) notices.push(`Read ${assumed.join(', ')}. To leave a column out: --map COLUMN=`);
  if (ignored.length > 0) {
    const noun = ignored.length === 1 ? 'column' : 'columns';
    notices.push(
      `Ignored ${noun} ${listNames(ignored)}. To use a column, give its type or field: --map COLUMN=NAME.`,
    );
  }
  return notices;
}
