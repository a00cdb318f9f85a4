/** A file's records as they stand in it, for looking at before it is read. */
import { isUtf8 } from 'node:buffer';
import { Problem } from '../../events/outcome.js';
import type { Piece } from '../../events/piece.js';
import type { EventReader } from '../../events/reader.js';
import { splitBatch } from '../../events/split-body.js';
import { toUtf8 } from './encoding.js';
import { type Chunks, contentOf, type Input } from './input.js';
import type { Layout, RecordsLayout, TableLayout } from './layout.js';
import type { ParquetFile } from './parquet-file.js';
import { SPLITTERS } from './read-file.js';
import { RowReader, tableBlocks } from './table.js';

/** A record's text, a table's row, or what is wrong with one that can't even be cut out. */
export type FileRecord = string | readonly unknown[] | Problem;

export interface RecordPage {
  /** A table's header, or null for records of text. */
  names: readonly string[] | null;
  records: FileRecord[];
}

/** Some records of one file, sheet or topic. */
export interface SampledRecords extends RecordPage, Pick<Input, 'name' | 'pathColumns' | 'survey'> {
  isWhole: boolean;
  /** A topic's records are read one by one, so none can prove anything of another. */
  isTopic?: boolean;
}

const NOT_UTF8 = new Problem('invalid_encoding', 'The record is not valid UTF-8.');

/** With `enough`, it may end after that many records. Parquet would otherwise be decoded far ahead. */
export async function* recordPages(
  input: Input,
  layout: Layout,
  reader: EventReader,
  enough?: number,
): AsyncGenerator<RecordPage> {
  if (layout.kind === 'parquet') {
    const { withParquet } = await import('./parquet-file.js');
    yield* withParquet(input, (file) =>
      parquetPages(file, enough === undefined ? undefined : { from: 0, to: enough }),
    );
  } else if (layout.kind === 'avro') yield* (await import('./avro/pages.js')).avroPages(input, reader);
  else yield* textPages(contentOf(input), layout, reader);
}

/** `content` is a file's, or some whole lines of it. */
export async function* textPages(
  content: Chunks,
  layout: RecordsLayout | TableLayout,
  reader: EventReader,
): AsyncGenerator<RecordPage> {
  if (layout.kind === 'table') {
    const rows = new RowReader(layout, reader);
    for await (const block of tableBlocks(content, layout)) {
      const records = Array.from({ length: block.count }, (_, row) => rows.cellsOf(block, row));
      yield { names: layout.names, records: records.filter((cells) => cells !== null) };
    }
    return;
  }
  const { maxRecordBytes } = reader.settings;
  const splitter = new SPLITTERS[layout.kind](maxRecordBytes);
  for await (const chunk of toUtf8(content, layout.encoding ?? 'utf-8'))
    yield pageOf(splitter.push(chunk), maxRecordBytes);
  yield pageOf(splitter.end(), maxRecordBytes);
}

/** A batch gives its members. */
export function pageOf(pieces: Piece[], maxRecordBytes: number): RecordPage {
  const members = pieces.flatMap((piece) => [
    ...((!piece.problem && splitBatch(piece.bytes, maxRecordBytes)) || [piece]),
  ]);
  return { names: null, records: members.map(textOf) };
}

export async function* parquetPages(
  file: ParquetFile,
  range?: { from: number; to: number },
): AsyncGenerator<RecordPage> {
  const { AS_JSON, asText, isNested } = await import('./parquet-file.js');
  const isTable = !file.columns.some(isNested);
  const names = isTable ? file.columns.map(({ name }) => name) : null;
  for await (const rows of file.select(isTable ? file.columns.map(asText).join(', ') : AS_JSON, range)) {
    yield { names, records: isTable ? rows : rows.map(([json]) => json as string) };
  }
}

export function textOf({ bytes, problem }: Pick<Piece, 'bytes' | 'problem'>): string | Problem {
  return problem ?? (isUtf8(bytes) ? bytes.toString().replace(/^\uFEFF/, '') : NOT_UTF8);
}

/** The first records, up to a count and about a length, and whether they are all. */
export async function firstRecords(
  pages: AsyncIterable<RecordPage>,
  count: number,
  maxLength = Infinity,
): Promise<RecordPage & { isWhole: boolean }> {
  const first: RecordPage = { names: null, records: [] };
  let length = 0;
  for await (const { names, records } of pages) {
    const room = length < maxLength ? count - first.records.length : 0;
    for (const record of records) length += record instanceof Problem ? 0 : String(record).length;
    first.names = names;
    first.records = first.records.concat(records.slice(0, room));
    if (records.length > room) return { ...first, isWhole: false };
  }
  return { ...first, isWhole: true };
}
