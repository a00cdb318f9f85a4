/** What a file's first records settle for all of it, found before any is read. */
import type { DateOrder } from '../../events/date-text.js';
import { formatOf } from '../../events/formats/index.js';
import { isUnset } from '../../events/formats/unset.js';
import { isObject, type JsonObject } from '../../events/json.js';
import { allCells, listNames, type TableColumns } from '../../events/mapping/columns.js';
import { Problem } from '../../events/outcome.js';
import type { ReadContext } from '../../events/reader.js';
import { dateOrderProvenBy } from '../../events/time.js';
import { columnNotices } from './column-notices.js';
import { type FileRecord, firstRecords, type RecordPage, recordPages } from './file-records.js';
import type { Input } from './input.js';
import { columnNamesFor, type Layout } from './layout.js';
import { recordFormat } from './options.js';
import { mappingsOfContent, sharedRow } from './path-columns.js';
import type { Readers } from './reading.js';

export type Survey = Pick<ReadContext, 'allMapped' | 'dateOrder'>;

/** Enough to judge a column by, and a few milliseconds of work. */
const FIRST_RECORDS = 1000;

/** The part of a record's context that is the same for the whole file. */
export function fileContext(
  input: Pick<Input, 'pathColumns' | 'survey'>,
  { reader, options }: Omit<Readers, 'report'>,
): Partial<ReadContext> {
  const { map = [] } = options;
  const shared = sharedRow(input.pathColumns, reader.cleaner, map, reader.settings);
  return {
    ...input.survey,
    format: recordFormat(options),
    map: map.length > 0 ? reader.mapWith(mappingsOfContent(input.pathColumns, map)) : undefined,
    shared: shared.names.length > 0 ? shared : undefined,
  };
}

export async function surveyFile(input: Input, layout: Layout, readers: Readers): Promise<Survey> {
  const { reader, options, report } = readers;
  // One more tells whether the first are all.
  const first = await firstRecords(recordPages(input, layout, reader, FIRST_RECORDS + 1), FIRST_RECORDS);
  const { names } = sharedRow(input.pathColumns, reader.cleaner, options.map ?? [], reader.settings);
  if (names.length > 0) report.noticeOnce(`Read from the path: ${listNames(names)}.`);
  const ignored = input.pathColumns.map(([name]) => name).filter((name) => !names.includes(name));
  if (ignored.length > 0)
    report.noticeOnce(
      `Ignored in the path: ${listNames(ignored)}. To use one as a column: --map COLUMN=NAME.`,
    );

  const allMapped = isAllMapped(first, input, readers);
  if (layout.kind !== 'parquet' && layout.kind !== 'avro') tellOfKeys(first, input, readers, allMapped);
  readers.check?.({ ...first, name: input.name, pathColumns: input.pathColumns, survey: { allMapped } });
  if (layout.kind === 'table')
    columnNamesFor(input, reader, options).requireIdentifiers(layout, layout.names);

  const surveyed = { ...input, survey: { allMapped } };
  const needsOrder = reader.settings.dateOrder === null && dateOrdersIn(first, surveyed, readers).size > 0;
  return { allMapped, dateOrder: needsOrder ? await provenDateOrder(surveyed, layout, readers) : undefined };
}

/** `--map` makes a whole file's records the map's, where it names identifiers in some. Other files keep their formats. */
function isAllMapped(
  { records }: RecordPage,
  input: Pick<Input, 'pathColumns'>,
  readers: Omit<Readers, 'report'>,
): boolean {
  const { map, format } = fileContext(input, readers);
  return map !== undefined && format === undefined && objectsIn(records).some((record) => map.claims(record));
}

function objectsIn(records: readonly FileRecord[]): JsonObject[] {
  return records.flatMap((record) => {
    try {
      const parsed: unknown = typeof record === 'string' ? JSON.parse(record) : null;
      return isObject(parsed) ? [parsed] : [];
    } catch {
      return [];
    }
  });
}

/** Records that are read as rows get the notices of a table, whose columns are all their keys. */
function tellOfKeys({ records }: RecordPage, input: Input, readers: Readers, allMapped: boolean): void {
  const { reader, options, report } = readers;
  const objects = objectsIn(records);
  const { format } = fileContext(input, readers);
  const unused = mappingsOfContent(input.pathColumns, options.map ?? []).filter((mapping) => {
    const alone = reader.mapWith([mapping], false);
    const isUsed = (record: JsonObject): boolean =>
      alone.touches(record) && (allMapped || (formatOf(record) ?? 'native') === 'native');
    return mapping.name !== '' && !mapping.optional && (format !== undefined || !objects.some(isUsed));
  });
  if (objects.length > 0 && unused.length > 0)
    report.notice(
      `--map was not used for ${listNames(unused.map(({ column }) => column))}, judging by the first records.`,
    );

  const rows = format
    ? []
    : objects.filter((record) => isUnset(record.ids) && (allMapped || !formatOf(record)));
  const map = options.map?.map((mapping) => ({ ...mapping, optional: true }));
  const recordMap = reader.mapWith(map ?? []);
  const tables = new Map<TableColumns, string[]>();
  for (const record of rows) {
    const table = recordMap.columnsOf(record);
    if (!(table instanceof Problem)) tables.set(table, Object.keys(record));
  }
  const headed = [...tables].map(([table, keys]) => ({ names: keys, table }));
  for (const notice of columnNotices(headed, columnNamesFor(input, reader, { map })))
    report.noticeOnce(notice);
}

/** What each time that is written like 25/04/2026 proves of the order. */
export function dateOrdersIn(
  { names, records }: RecordPage,
  input: Pick<Input, 'pathColumns' | 'survey'>,
  readers: Omit<Readers, 'report'>,
): Set<DateOrder | 'either'> {
  const { reader, options } = readers;
  const context = fileContext(input, readers);
  const table = names && columnNamesFor(input, reader, options).assign(names);
  const orders = new Set<DateOrder | 'either'>();
  for (const record of records) {
    if (record instanceof Problem) continue;
    const raw =
      typeof record === 'string'
        ? reader.rawEventOf(record, context)
        : reader.rawEventOfRow({ columns: table!.columns, cells: allCells(table!, record) }, context);
    const order = raw instanceof Problem ? null : dateOrderProvenBy(raw.time);
    if (order) orders.add(order);
  }
  return orders;
}

/** The order that some dates prove, and none contradicts. */
export function onlyOrder(orders: ReadonlySet<DateOrder | 'either'>): DateOrder | undefined {
  if (orders.has('dmy') === orders.has('mdy')) return undefined;
  return orders.has('dmy') ? 'dmy' : 'mdy';
}

/** The whole file is looked at, since one that was joined from two may have both orders. */
async function provenDateOrder(
  input: Input,
  layout: Layout,
  readers: Readers,
): Promise<DateOrder | undefined> {
  const orders = new Set<DateOrder | 'either'>();
  for await (const page of recordPages(input, layout, readers.reader))
    for (const order of dateOrdersIn(page, input, readers)) orders.add(order);
  const order = onlyOrder(orders);
  if (!orders.has('either')) return undefined;
  if (order) {
    readers.report.notice(
      `Dates such as 03/04/2026 are read with the ${order === 'dmy' ? 'day' : 'month'} first, as other rows prove.`,
    );
  } else if (orders.has('dmy')) {
    readers.report.notice(
      'Some dates have the day first and some the month, so those that could be either are rejected.',
    );
  }
  return order;
}
