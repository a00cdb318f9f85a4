/** What a file's events take from its path, as against what the path merely has. */
import { allCells } from '../../events/mapping/columns.js';
import { isEmptyCell, type TableField } from '../../events/mapping/row.js';
import { Problem } from '../../events/outcome.js';
import { isAbsent } from '../../events/placeholders.js';
import type { RawEvent } from '../../events/raw-event.js';
import type { KeyOf } from '../../identity/keys.js';
import type { Place } from './file-copies.js';
import { firstRecords, recordPages } from './file-records.js';
import type { Input } from './input.js';
import { columnNamesFor, type Layout } from './layout.js';
import { typesInPath } from './path-columns.js';
import type { Readers } from './reading.js';
import { fileContext } from './survey.js';

const FIRST_RECORDS = 1000;

export async function placeOf(input: Input, layout: Layout, readers: Readers, keyOf: KeyOf): Promise<Place> {
  const hashed = (entries: readonly unknown[]): string =>
    keyOf(
      `path ${entries
        .map((entry) => JSON.stringify(entry))
        .sort()
        .join()}`,
    );
  return { folders: hashed(input.pathColumns), read: hashed(await readFromPath(input, layout, readers)) };
}

/** Each meaning with its value. A field that all the first records have for themselves is not read from the path. */
async function readFromPath(input: Input, layout: Layout, readers: Readers): Promise<unknown[]> {
  const read: unknown[] = typesInPath(input.pathColumns, readers.options.map ?? []);
  const { columns, cells } = fileContext(input, readers).shared ?? { columns: [], cells: [] };
  let own: RawEvent[] | undefined;
  for (const [place, column] of columns.entries()) {
    if (!column || isEmptyCell(cells[place])) continue;
    if (column.kind === 'field') {
      own ??= await firstWithoutPath(input, layout, readers);
      if (own.every((raw) => hasField(raw, column.name))) continue;
    }
    read.push([column.kind === 'typed' ? cells[column.typeAt] : column.name, cells[place]]);
  }
  return read;
}

function hasField(raw: RawEvent, field: TableField): boolean {
  if (field === 'time' || field === 'partner' || field === 'country' || field === 'confidence')
    return !isAbsent(raw[field]);
  return !isEmptyCell(raw.activity[field === 'eventName' ? 'action' : field]);
}

async function firstWithoutPath(input: Input, layout: Layout, readers: Readers): Promise<RawEvent[]> {
  const { reader, options } = readers;
  const { names, records } = await firstRecords(recordPages(input, layout, reader), FIRST_RECORDS);
  const context = { ...fileContext(input, readers), shared: undefined };
  const table = names && columnNamesFor(input, reader, options).assign(names);
  return records.flatMap((record) => {
    if (record instanceof Problem) return [];
    const raw =
      typeof record === 'string'
        ? reader.rawEventOf(record, context)
        : reader.rawEventOfRow({ columns: table!.columns, cells: allCells(table!, record) }, context);
    return raw instanceof Problem ? [] : [raw];
  });
}
