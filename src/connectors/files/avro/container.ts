/** The framing of an Avro container file: a header, and then blocks that each end with the header's sync marker. */
import { Cursor, MAX_LONG_BYTES } from '../../../events/avro/cursor.js';
import { UserError } from '../../../support/errors.js';
import type { ByteReader } from '../chunks.js';
import { AVRO_MAGIC } from '../layout.js';
import { codecNamed, MAX_BLOCK_BYTES, tooLarge, type Unpack } from './codecs.js';

export interface Header {
  schema: string;
  unpack: Unpack;
  sync: Buffer;
}

export interface Block {
  count: number;
  /** That many records, end to end. */
  bytes: Buffer;
}

const SYNC_BYTES = 16;
const MAX_METADATA_BYTES = 16 * 2 ** 20;

export async function readHeader(reader: ByteReader): Promise<Header> {
  if (!(await startsHeader(reader)))
    throw new UserError(
      'unsupported_file',
      'The file is no Avro container file, which starts with its schema.',
    );
  await reader.skip(AVRO_MAGIC.length);
  let schema: string | undefined;
  let codec = 'null';
  for (let count; (count = await readLong(reader)) !== 0;) {
    // A negative count is followed by the size of those entries.
    if (count < 0) await readLong(reader);
    for (let entry = 0; entry < Math.abs(count); entry++) {
      const [key, value] = [await readMetadata(reader), await readMetadata(reader)];
      if (key === 'avro.schema') schema = value;
      if (key === 'avro.codec') codec = value;
    }
  }
  const sync = Buffer.from(await reader.take(SYNC_BYTES));
  if (schema === undefined) throw new Error('its header has no schema');
  return { schema, unpack: codecNamed(codec), sync };
}

/** The blocks from here to the end, unpacked. Each is checked as far as its codec allows. */
export async function* readBlocks(reader: ByteReader, first: Header): AsyncGenerator<Block, void> {
  let header = first;
  while (await reader.has(1)) {
    // No block starts so: its count would be negative.
    if (await startsHeader(reader)) {
      header = await readHeader(reader);
      if (header.schema === first.schema) continue;
      throw new UserError(
        'columns_change',
        'An Avro file with another schema is joined to it. Give the joined files one by one.',
      );
    }
    const [count, size] = [await readLong(reader), await readLong(reader)];
    if (count < 0 || size < 0) throw new Error('a block has a negative size');
    if (size > MAX_BLOCK_BYTES) throw tooLarge();
    const packed = await reader.take(size);
    if (!header.sync.equals(await reader.take(SYNC_BYTES))) throw new Error('wrong sync marker');
    yield { count, bytes: await header.unpack(packed) };
  }
}

/** Moves to the start of the next block, if its marker starts within this many bytes. */
export async function skipToBlock(reader: ByteReader, { sync }: Header, within: number): Promise<boolean> {
  for (let left = within; left > 0;) {
    const step = Math.min(left, 64 * 1024);
    const bytes = await reader.peek(step + SYNC_BYTES - 1);
    const found = bytes.indexOf(sync);
    if (found < 0 && bytes.length <= step) return false;
    await reader.skip(found < 0 ? step : found + SYNC_BYTES);
    if (found >= 0) return true;
    left -= step;
  }
  return false;
}

async function startsHeader(reader: ByteReader): Promise<boolean> {
  return (await reader.peek(AVRO_MAGIC.length)).toString('latin1') === AVRO_MAGIC;
}

async function readLong(reader: ByteReader): Promise<number> {
  const cursor = new Cursor(await reader.peek(MAX_LONG_BYTES));
  const value = cursor.long();
  await reader.skip(cursor.position);
  return Number(value);
}

async function readMetadata(reader: ByteReader): Promise<string> {
  const length = await readLong(reader);
  if (length < 0 || length > MAX_METADATA_BYTES) throw new Error('its header has an entry of no likely size');
  return (await reader.take(length)).toString();
}
