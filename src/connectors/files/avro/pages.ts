/** An Avro file's records for looking at: from its start, or from all over it. */
import type { EventReader } from '../../../events/reader.js';
import { firstRecords, pageOf, type RecordPage } from '../file-records.js';
import { type Input, isCompressed } from '../input.js';
import { cellOf, columnsOf } from './columns.js';
import { pieceOf } from './read.js';
import { type AvroFile, type AvroRecord, avroRecords, avroRecordsAt, openAvro } from './records.js';

export async function* avroPages(input: Input, reader: EventReader): AsyncGenerator<RecordPage> {
  const file = await openAvro(input);
  yield* pagesOf(file, avroRecords(file), reader);
}

/**
 * Up to `count` records from each place, which is a share of the file's size. None where the file is compressed as a whole,
 * or has too few blocks for each place to have its own.
 */
export async function avroStretches(
  input: Input,
  reader: EventReader,
  places: readonly number[],
  count: number,
): Promise<RecordPage[]> {
  if (await isCompressed(input)) return [];
  const file = await openAvro(input);
  const positions = places.map((share) => Math.floor(share * input.size));
  const stretches: RecordPage[] = [];
  for (const [place, from] of positions.entries()) {
    const records = avroRecordsAt(file, from, positions[place + 1] ?? input.size);
    const stretch = await firstRecords(pagesOf(file, records, reader), count);
    if (stretch.records.length === 0) return [];
    stretches.push(stretch);
  }
  return stretches;
}

async function* pagesOf(
  { type }: AvroFile,
  pages: AsyncIterable<AvroRecord[]>,
  { settings }: EventReader,
): AsyncGenerator<RecordPage> {
  const columns = columnsOf(type);
  const names = columns?.every(({ isNested }) => !isNested) ? columns.map(({ name }) => name) : null;
  for await (const records of pages) {
    yield names
      ? { names, records: records.map((record) => names.map((name) => cellOf(record, name))) }
      : pageOf(records.map(pieceOf), settings.maxRecordBytes);
  }
}
