/** A file's rows as bytes, which no map or setting changes. They are numbered as a reading places its records. */
import { isSpace, type Piece } from '../../events/piece.js';
import { ArraySplitter } from '../../events/split-array.js';
import { LineSplitter } from '../../events/split-lines.js';
import { UserError } from '../../support/errors.js';
import { markedEncoding, toUtf8 } from './encoding.js';
import { contentOf, headOf, type Input } from './input.js';
import type { Layout } from './layout.js';

export interface RawRows {
  rows: Piece[];
  /** Whether the file ends in the last of them, with no line end or bracket to close it. */
  open: boolean;
}

/** Rows are told apart by this many of their bytes. */
const MAX_ROW_BYTES = 64 * 2 ** 20;

/** `length` stops it after that many bytes of text. */
export async function* rawRows(
  input: Input,
  layout: Layout,
  length = Infinity,
): AsyncGenerator<RawRows, void> {
  if (layout.kind === 'parquet') return yield* untilDamage(parquetRows(input));
  if (layout.kind === 'avro') return yield* untilDamage(avroRows(input));
  const isArray = layout.kind === 'array';
  const splitter = isArray ? new ArraySplitter(MAX_ROW_BYTES) : new LineSplitter(MAX_ROW_BYTES);
  let elements = 0;
  // The last element of an array holds the space before the bracket, until another follows it.
  const placed = (pieces: Piece[]): Piece[] =>
    isArray ? pieces.map(({ bytes }) => ({ bytes: trimEnd(bytes), line: ++elements })) : pieces;

  const encoding = markedEncoding((await headOf(contentOf(input), 1024)).bytes) ?? 'utf-8';
  for await (const chunk of toUtf8(startOf(contentOf(input), length), encoding)) {
    yield { rows: placed(splitter.push(chunk)), open: false };
  }
  yield { rows: placed(splitter.end().filter(({ bytes }) => bytes.length > 0)), open: true };
}

async function* startOf(chunks: AsyncIterable<Buffer>, length: number): AsyncGenerator<Buffer> {
  let left = length;
  for await (const chunk of chunks) {
    yield chunk.subarray(0, Math.min(left, chunk.length));
    if ((left -= chunk.length) <= 0) return;
  }
}

function trimEnd(bytes: Buffer): Buffer {
  let end = bytes.length;
  while (isSpace(bytes[end - 1])) end--;
  return bytes.subarray(0, end);
}

/** Parquet is written anew when it grows, so only its values stay the same. */
async function* parquetRows(input: Input): AsyncGenerator<RawRows, void> {
  const { AS_JSON, withParquet } = await import('./parquet-file.js');
  yield* withParquet(input, async function* (file) {
    let line = 0;
    for await (const chunk of file.select(`md5(${AS_JSON})`)) {
      const rows = chunk.map(([digest]) => ({ bytes: Buffer.from(digest as string), line: ++line }));
      yield { rows, open: false };
    }
  });
}

/** So is Avro, with a random marker between its blocks. */
async function* avroRows(input: Input): AsyncGenerator<RawRows, void> {
  const { avroRecords, openAvro, textOfRecord } = await import('./avro/records.js');
  let line = 0;
  for await (const records of avroRecords(await openAvro(input))) {
    const rows = records.map((record) => ({ bytes: Buffer.from(textOfRecord(record)), line: ++line }));
    yield { rows, open: false };
  }
}

/** The reading reports damage, unless that is in a column that it leaves out. */
async function* untilDamage(rows: AsyncIterable<RawRows>): AsyncGenerator<RawRows, void> {
  try {
    yield* rows;
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
  }
}
