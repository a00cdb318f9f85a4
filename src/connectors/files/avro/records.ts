/** An Avro container file's records, as values. */
import { BrokenDatum, Cursor } from '../../../events/avro/cursor.js';
import { DatumReader } from '../../../events/avro/datum-reader.js';
import { type AvroType, parseSchema } from '../../../events/avro/schema.js';
import { textOfDatum } from '../../../events/avro/text.js';
import { messageOf, UserError } from '../../../support/errors.js';
import { ByteReader, CHUNK_BYTES } from '../chunks.js';
import { damaged } from '../compression.js';
import { printable } from '../file-names.js';
import { contentOf, type Input, storedBytes } from '../input.js';
import { type Block, type Header, readBlocks, readHeader, skipToBlock } from './container.js';

/** What its header says. It holds nothing open. */
export interface AvroFile {
  input: Input;
  header: Header;
  type: AvroType;
  datums: DatumReader;
}

export interface AvroRecord {
  value: unknown;
  /** Whether it has a string that is not UTF-8, where U+FFFD now stands for what was lost. */
  hasInvalidText: boolean;
}

/** Ends a page whose records take few bytes and much memory. */
const MAX_PAGE_COST = 8 * 2 ** 20;

export async function openAvro(input: Input): Promise<AvroFile> {
  const reader = new ByteReader(contentOf(input));
  const header = await readHeader(reader)
    .catch((error: unknown) => Promise.reject(damage(error)))
    .finally(() => reader.close());
  try {
    const type = parseSchema(header.schema);
    return { input, header, type, datums: new DatumReader(type) };
  } catch (error) {
    throw new UserError('damaged_file', `Its Avro schema is not valid: ${printable(messageOf(error))}.`);
  }
}

/** Every record, a page at a time. `onRead` is told how far into the stored bytes the reading is. */
export function avroRecords(
  file: AvroFile,
  onRead?: (position: number) => void,
): AsyncGenerator<AvroRecord[], void> {
  return recordsFrom(file, new ByteReader(contentOf(file.input, onRead)), readHeader);
}

/** The records from the first block that starts between two positions on, if any does. Not for a compressed input. */
export function avroRecordsAt(file: AvroFile, from: number, to: number): AsyncGenerator<AvroRecord[], void> {
  return recordsFrom(file, new ByteReader(storedBytes(file.input, undefined, from)), async (reader) =>
    (await skipToBlock(reader, file.header, to - from)) ? file.header : null,
  );
}

export function textOfRecord({ value }: AvroRecord): string {
  return textOfDatum(value);
}

async function* recordsFrom(
  { datums }: AvroFile,
  reader: ByteReader,
  start: (reader: ByteReader) => Promise<Header | null>,
): AsyncGenerator<AvroRecord[], void> {
  let count = 0;
  try {
    const header = await start(reader);
    if (!header) return;
    for await (const block of readBlocks(reader, header)) {
      yield* pagesOf(block, datums);
      count += block.count;
    }
  } catch (error) {
    throw damage(error, count);
  } finally {
    await reader.close();
  }
}

/** Most blocks have no checksum, and damage may show only at their end. So none gives a record until all of it has decoded. */
function* pagesOf({ count, bytes }: Block, datums: DatumReader): Generator<AvroRecord[], void> {
  if (count > bytes.length) throw new Error('a block claims more records than it has bytes');
  const cursor = new Cursor(bytes);
  let left = count;
  const nextPage = (): AvroRecord[] => {
    const page: AvroRecord[] = [];
    const end = cursor.position + CHUNK_BYTES;
    for (let cost = 0; left > 0 && cursor.position < end && cost < MAX_PAGE_COST; left--) {
      page.push({ value: datums.read(cursor), hasInvalidText: cursor.sawInvalidText });
      cost += datums.cost;
    }
    return page;
  };

  const first = nextPage();
  const ahead = new Cursor(bytes, cursor.position);
  for (let record = 0; record < left; record++) datums.read(ahead);
  if (!ahead.isAtEnd) throw new Error('a block has bytes left over');
  yield first;
  while (left > 0) yield nextPage();
}

function damage(error: unknown, recordsBefore = 0): Error {
  // A disk that fails says nothing of the file.
  if (error instanceof UserError || (error as NodeJS.ErrnoException).syscall) return error as Error;
  const cause = error instanceof BrokenDatum ? error.reason : messageOf(error);
  return damaged('Avro', recordsBefore === 0 ? cause : `${cause}, after record ${recordsBefore}`);
}
