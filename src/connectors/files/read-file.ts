import type { Piece, Splitter } from '../../events/piece.js';
import { ArraySplitter } from '../../events/split-array.js';
import { splitRejected } from '../../events/split-body.js';
import { LineSplitter } from '../../events/split-lines.js';
import { columnNotices } from './column-notices.js';
import { toUtf8 } from './encoding.js';
import { contentOf } from './input.js';
import { columnNamesFor, type Layout, type RecordsLayout, type TableLayout } from './layout.js';
import { ObjectSplitter } from './object-splitter.js';
import type { Reading } from './reading.js';
import { rowBytes } from './row-block.js';
import { RowReader, type TableBlock, tableBlocks } from './table.js';

export const SPLITTERS: Record<RecordsLayout['kind'], new (maxBytes: number) => Splitter> = {
  lines: LineSplitter,
  array: ArraySplitter,
  objects: ObjectSplitter,
};

/** Hands every record to `reading`. After each chunk it awaits `keepUp`, which is what bounds the memory. */
export async function readFile(
  reading: Reading,
  layout: Layout,
  keepUp?: () => Promise<void>,
): Promise<void> {
  const chunks = await chunksOf(reading, layout);
  try {
    while (!(await chunks.next()).done) await keepUp?.();
  } finally {
    await chunks.return(undefined);
  }
}

async function chunksOf(reading: Reading, layout: Layout): Promise<AsyncGenerator<void>> {
  if (layout.kind === 'parquet') return (await import('./parquet.js')).readParquet(reading);
  if (layout.kind === 'avro') return (await import('./avro/read.js')).readAvro(reading);
  return layout.kind === 'table' ? readTable(reading, layout) : readRecords(reading, layout);
}

async function* readRecords(reading: Reading, { kind, encoding }: RecordsLayout): AsyncGenerator<void> {
  const { input, reader, report } = reading;
  const splitter = new SPLITTERS[kind](reader.settings.maxRecordBytes);
  let records = 0;
  // An array may hold all of its records on one line.
  const take = (piece: Piece): void => takePiece(reading, piece, kind === 'array' ? ++records : piece.line);
  const content = contentOf(input, (position) => report.advance(position));
  for await (const chunk of toUtf8(content, encoding ?? 'utf-8')) {
    splitter.push(chunk).forEach(take);
    yield;
  }
  splitter.end().forEach(take);
}

/** What is no event may be a batch of them, saved as it was sent over HTTP. */
export function takePiece(reading: Reading, piece: Piece, place: number): void {
  const { reader } = reading;
  const outcome = reader.readPiece(piece, reading.contextAt(place));
  const members = splitRejected(piece, outcome, reader.settings.maxRecordBytes);
  if (!members) return reading.take(outcome, piece.line, () => piece.bytes);
  let index = 0;
  for (const member of members) {
    const context = reading.contextAt(`${place}.${index++}`);
    reading.take(reader.readPiece(member, context), piece.line, () => member.bytes);
  }
}

async function* readTable(reading: Reading, layout: TableLayout): AsyncGenerator<void> {
  const table = new TableReading(reading, layout);
  for await (const block of tableBlocks(reading.input, layout)) {
    table.enter(block);
    for (let row = 0; row < block.count; row++) table.takeRow(block, row);
    yield;
  }
}

/** Reads a table row by row, and tells the user whatever was assumed about it. */
export class TableReading {
  private readonly rows: RowReader;
  private toldOfGuess = false;

  constructor(
    private readonly reading: Reading,
    layout: TableLayout,
  ) {
    this.rows = new RowReader(layout, reading.reader);
    const { report, options } = reading;
    if (layout.titleRows > 0)
      report.notice(`The header is on line ${layout.line}. What is above it was skipped.`);
    if (layout.line === null && options.header === undefined) {
      report.notice('No header was found, so the first row is an event. If it is a header, pass --header.');
    }
    const known = columnNamesFor(reading.input, reading.reader, options);
    for (const notice of columnNotices([{ names: layout.names, table: layout }], known))
      report.noticeOnce(notice);
  }

  enter({ position, guessed }: TableBlock): void {
    this.reading.report.advance(position);
    if (guessed === null || this.toldOfGuess) return;
    this.toldOfGuess = true;
    this.reading.report.notice(
      `Some text is not UTF-8, and was read in the Windows-1252 code page, starting with "${guessed}". ` +
        'If that is wrong, name the encoding, such as --encoding windows-1250.',
    );
  }

  isSuspect(cell: string): boolean {
    return this.rows.isSuspect(cell);
  }

  takeRow(block: TableBlock, row: number): void {
    const line = block.lines[row]!;
    const outcome = this.rows.read(block, row, this.reading.contextAt(line));
    if (outcome) this.reading.take(outcome, line, () => rowBytes(block, row));
  }
}
