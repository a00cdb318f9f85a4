/** Takes a bounded sample of files, from all over them where they can be read from the middle. */
import { read } from 'node:fs';
import { Readable } from 'node:stream';
import { promisify } from 'node:util';
import { eachInput } from '../../connectors/files/each-input.js';
import {
  firstRecords,
  parquetPages,
  type RecordPage,
  recordPages,
  type SampledRecords,
  textPages,
} from '../../connectors/files/file-records.js';
import { isPlainlyData } from '../../connectors/files/header.js';
import { type Input, inputName, isCompressed } from '../../connectors/files/input.js';
import {
  detectLayout,
  type Layout,
  type RecordsLayout,
  type TableLayout,
} from '../../connectors/files/layout.js';
import { listFiles } from '../../connectors/files/list-files.js';
import type { FileOptions } from '../../connectors/files/options.js';
import type { EventReader } from '../../events/reader.js';
import { UserError } from '../../support/errors.js';

export interface Sample {
  sources: SampledRecords[];
  /** Whether it holds every record. */
  isWhole: boolean;
  /** How it was taken, and what could not be read. */
  notes: string[];
}

const MAX_FILES = 40;
/** A large file is read at this many places. */
const PLACES = 16;
/** With the count of records, this bounds the time and memory where records are large. */
export const BYTES_A_RECORD = 1024;
/** A sheet is slow to unpack, so less of it is asked for. */
const BYTES_A_SHEET_ROW = 128;

const readAt = promisify(read);

export async function sampleFiles(
  paths: readonly string[],
  reader: EventReader,
  options: FileOptions,
  size: number,
): Promise<Sample> {
  const { files, notices } = await listFiles(paths);
  const chosen = evenly(files, MAX_FILES);
  const notes = notices.map(({ name, text }) => `${name}: ${text}`);
  const sample: Sample = { sources: [], isWhole: chosen.length === files.length, notes };
  if (!sample.isWhole) notes.push(`${chosen.length} of the ${files.length} files were opened.`);
  const failures: UserError[] = [];
  const failure = (name: string, error: UserError): void => {
    failures.push(error);
    notes.push(`${name} could not be read: ${error.message}`);
  };
  let left = size;
  for (const [place, path] of chosen.entries()) {
    let share = Math.ceil(left / (chosen.length - place));
    await eachInput(path, {
      async input(input) {
        if (share <= 0) {
          sample.isWhole = false;
          notes.push(`${input.name}, and what follows it in its file, was not opened.`);
          return false;
        }
        try {
          // An archive's members are not known ahead, so each leaves half to those after it.
          const count = input.name === inputName(path) ? share : Math.ceil(share / 2);
          const source = await sampleInput(input, reader, options, count, notes);
          sample.sources.push(source);
          sample.isWhole &&= source.isWhole && input.sheet?.whole !== false;
          left -= source.records.length;
          share -= source.records.length;
        } catch (error) {
          if (!(error instanceof UserError)) throw error;
          failure(input.name, error);
        }
        return true;
      },
      failure,
      notice: ({ name, text }) => notes.push(`${name}: ${text}`),
      sheetBytes: share * BYTES_A_SHEET_ROW,
    });
  }
  if (sample.sources.length === 0 && failures.length === 1) throw failures[0]!;
  return sample;
}

function evenly<T>(items: readonly T[], count: number): readonly T[] {
  if (items.length <= count) return items;
  return Array.from({ length: count }, (_, n) => items[Math.floor((n * items.length) / count)]!);
}

async function sampleInput(
  input: Input,
  reader: EventReader,
  options: FileOptions,
  count: number,
  notes: string[],
): Promise<SampledRecords> {
  const layout = await layoutOf(input, reader, options);
  const { name, pathColumns } = input;
  const first = await firstRecords(recordPages(input, layout, reader), count, count * BYTES_A_RECORD);
  if (first.isWhole) return { ...first, name, pathColumns };

  const each = Math.ceil(first.records.length / PLACES);
  const stretches = await stretchesOf(input, layout, reader, each);
  if (stretches.length === 0) {
    notes.push(`Only the start of ${name} was read, since such a file can't be read from the middle.`);
    return { ...first, name, pathColumns };
  }
  const records = [first.records.slice(0, each), ...stretches.map((page) => page.records)].flat();
  return { ...first, records, name, pathColumns };
}

/** With no map, the first row is taken for a header. Here there may be no map yet. */
async function layoutOf(input: Input, reader: EventReader, options: FileOptions): Promise<Layout> {
  const layout = await detectLayout(input, reader, options);
  if (layout.kind !== 'table' || options.header !== undefined || !layout.names.some(isPlainlyData))
    return layout;
  // In an edge list, words such as `user` stand in the first row as in those below it.
  const { records } = await firstRecords(recordPages(input, layout, reader), 100);
  const isData = (place: number): boolean =>
    records.some((cells) => Array.isArray(cells) && cells.includes(layout.names[place]));
  const namesNothing = layout.names.every((_, place) => !layout.columns[place] || isData(place));
  return namesNothing ? detectLayout(input, reader, { ...options, header: false }) : layout;
}

/** Up to `count` records from each place but the first. None where the file can only be read from its start. */
async function stretchesOf(
  input: Input,
  layout: Layout,
  reader: EventReader,
  count: number,
): Promise<RecordPage[]> {
  const places = Array.from({ length: PLACES - 1 }, (_, place) => (place + 1) / PLACES);
  const pages: RecordPage[] = [];
  if (layout.kind === 'parquet') {
    const { withParquet } = await import('../../connectors/files/parquet-file.js');
    const stretches = withParquet(input, async function* (file) {
      for (const from of places.map((share) => Math.floor(share * file.rows)))
        yield* parquetPages(file, { from, to: from + count });
    });
    for await (const page of stretches) pages.push(page);
  } else if (layout.kind === 'avro') {
    const { avroStretches } = await import('../../connectors/files/avro/pages.js');
    return avroStretches(input, reader, places, count);
  } else if (
    (layout.kind === 'lines' || layout.kind === 'table') &&
    !/^utf-?(16|32)/i.test(layout.encoding ?? '') &&
    !(await isCompressed(input))
  ) {
    const length = Math.min(count * BYTES_A_RECORD, Math.floor(input.size / PLACES));
    for (const share of places)
      pages.push(await linesAt(input, Math.floor(share * input.size), length, layout, reader, count));
  }
  return pages;
}

async function linesAt(
  input: Input,
  position: number,
  length: number,
  layout: RecordsLayout | TableLayout,
  reader: EventReader,
  count: number,
): Promise<RecordPage> {
  const { buffer, bytesRead } = await readAt(input.fd, Buffer.alloc(length), 0, length, position);
  const bytes = buffer.subarray(0, bytesRead);
  const lineEnd = bytes.includes('\n') ? '\n' : '\r';
  const whole = bytes.subarray(bytes.indexOf(lineEnd) + 1, bytes.lastIndexOf(lineEnd) + 1);
  const withoutHeader = layout.kind === 'table' ? { ...layout, firstLine: 1 } : layout;
  return firstRecords(textPages(Readable.from([whole]), withoutHeader, reader), count);
}
