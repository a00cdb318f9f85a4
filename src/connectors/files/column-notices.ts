import { type ColumnNames, isUsed, listNames, type TableColumns } from '../../events/mapping/columns.js';

/** A table, or those of a file's JSON records that have the same keys. */
interface Headed {
  names: readonly string[];
  table: TableColumns;
}

/** What a user must hear of a file's columns: those taken for something by a usual name, and those never read. */
export function columnNotices(tables: readonly Headed[], known: ColumnNames): string[] {
  const columns = tables.flatMap(({ names, table }) =>
    names.map((name, place) => ({
      name: name.trim() || String(place + 1),
      isRead: isUsed(table, place),
      assumedAs: table.mapped.includes(place) || known.meaningOf(name) ? null : table.columns[place],
    })),
  );
  const read = new Set(columns.filter(({ isRead }) => isRead).map(({ name }) => name));
  const ignored = [...new Set(columns.map(({ name }) => name))].filter((name) => !read.has(name));
  const assumed = [
    ...new Set(
      columns.flatMap(({ name, assumedAs }) =>
        assumedAs ? [`${listNames([name])} as ${assumedAs.name}`] : [],
      ),
    ),
  ];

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
