/** CSV and TSV: from bytes to rows, and from a row to its outcome. */
import { isUtf8 } from 'node:buffer';
import { allCells, isUsed } from '../../events/mapping/columns.js';
import { holdsIdentifiers } from '../../events/mapping/row.js';
import { type Outcome, Problem, rejected } from '../../events/outcome.js';
import { tooLarge } from '../../events/piece.js';
import type { EventReader, ReadContext } from '../../events/reader.js';
import { UserError } from '../../support/errors.js';
import { toUtf8 } from './encoding.js';
import { type Chunks, contentOf, type Input } from './input.js';
import type { TableLayout } from './layout.js';
import { type RowBlock, rowBytes, rowCells } from './row-block.js';
import { RowSplitter } from './row-splitter.js';
import { repairWestern } from './western.js';

/** A block of rows, with what the reading has come across so far. */
export interface TableBlock extends RowBlock {
  /** How far into the stored file the reading is. */
  position: number;
  /** The first letters that were taken for Windows-1252. */
  guessed: string | null;
}

export async function* tableBlocks(
  input: Input | Chunks,
  layout: Pick<TableLayout, 'encoding' | 'delimiter' | 'maxRowBytes'>,
): AsyncGenerator<TableBlock> {
  let position = 0;
  let guessed: string | null = null;
  const content = 'fd' in input ? contentOf(input, (read) => (position = read)) : input;
  let text = toUtf8(content, layout.encoding ?? 'utf-8');
  if (layout.encoding === null) text = repairWestern(text, (letters) => (guessed ??= letters));

  const splitter = new RowSplitter(layout.delimiter.charCodeAt(0), layout.maxRowBytes);
  for await (const chunk of text) yield { ...splitter.push(chunk), position, guessed };
  yield { ...splitter.end(), position, guessed };
}

const TOTALS = '(?:grand |sub)?totals?:?';
const TOTALS_LABEL = new RegExp(`^${TOTALS}$`, 'i');
const TOTALS_ROW = new Problem('invalid_record', "The row looks like a spreadsheet's totals, not an event.");
const BAD_QUOTES = new Problem(
  'invalid_record',
  'A quote is not closed, or text follows a closing quote. Write a quote inside a cell as two: "a ""b"" c".',
);
const BAD_ENCODING = new Problem('invalid_encoding', 'The row has a character that could not be decoded.');

/** Judges the rows of one table. */
export class RowReader {
  private readonly names: Set<string>;
  private readonly suspect: RegExp;
  /** A row may leave out the columns after this many, which have no name and are not read. */
  private readonly neededCells: number;

  constructor(
    private readonly layout: TableLayout,
    private readonly reader: EventReader,
  ) {
    this.names = new Set(layout.names.filter(Boolean).map(nameKey));
    const patterns = [TOTALS, ...[...this.names].map((name) => name.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'))];
    this.suspect = new RegExp(`^[\\s"]*(?:${patterns.join('|')})[\\s"]*$`, 'i');
    this.neededCells = layout.names.findLastIndex((name, place) => name !== '' || isUsed(layout, place)) + 1;
  }

  /** Null for a row that is no record: a title, a header, or a blank one. */
  read(block: RowBlock, row: number, context: ReadContext): Outcome | null {
    const cells = this.cellsOf(block, row);
    if (cells instanceof Problem) return rejected(cells);
    return cells && this.reader.readRow(this.layout.columns, allCells(this.layout, cells), context);
  }

  /** The cells of a row that is whole. Null for one that is no record. */
  cellsOf(block: RowBlock, row: number): string[] | Problem | null {
    const line = block.lines[row]!;
    if (line < this.layout.firstLine) return null;
    const fault = block.faults.get(row);
    if (fault) return fault === 'too_long' ? tooLarge(this.layout.maxRowBytes) : BAD_QUOTES;
    const cells = rowCells(block, row);
    if (cells.every(isBlank) || this.repeatsHeader(cells, line)) return null;
    return this.wrongWidth(cells) ?? this.undecoded(cells, block, row) ?? this.totals(cells) ?? cells;
  }

  /** Whether an identifier's cell can make `read` treat a row of the right width, in valid UTF-8, as no event. */
  isSuspect(cell: string): boolean {
    return cell.includes('\ufffd') || this.suspect.test(cell);
  }

  /** Files that were joined keep their headers. Read as an event, one would link "user" to "cookie". */
  private repeatsHeader(cells: string[], line: number): boolean {
    const { names, columns } = this.layout;
    if (!columns.some((column, place) => holdsIdentifiers(column) && this.isSuspect(cells[place] ?? '')))
      return false;
    const keys = cells.map(nameKey);
    const given = new Set(keys.filter(Boolean));
    if (given.size !== this.names.size || ![...given].every((key) => this.names.has(key))) return false;
    if (names.every((name, place) => nameKey(name) === (keys[place] ?? ''))) return true;
    throw new UserError(
      'columns_change',
      `Line ${line} is a header with the columns in another order. Give the joined files one by one.`,
    );
  }

  private wrongWidth(cells: string[]): Problem | null {
    const width = this.layout.names.length;
    if (cells.length === width) return null;
    if (cells.length >= this.neededCells && cells.slice(width).every(isBlank)) return null;
    const cause =
      cells.length > width ? 'A cell that holds the delimiter needs quotes.' : 'It may be cut short.';
    return new Problem(
      'invalid_record',
      `The table has ${width} columns and this row has ${cells.length}. ${cause}`,
    );
  }

  /** U+FFFD stands for a lost letter: two identifiers that differ only in that letter would become one. */
  private undecoded(cells: string[], block: RowBlock, row: number): Problem | null {
    const isLost = this.layout.columns.some(
      (column, place) =>
        cells[place]?.includes('\ufffd') &&
        isUsed(this.layout, place) &&
        (column?.kind !== 'field' || !isUtf8(rowBytes(block, row))),
    );
    return isLost ? BAD_ENCODING : null;
  }

  private totals(cells: string[]): Problem | null {
    const { columns } = this.layout;
    if (!holdsIdentifiers(columns[0]) || !TOTALS_LABEL.test(cells[0]!.trim())) return null;
    const isSum = (cell: string): boolean => /^[-\d.,\s]*$/.test(cell);
    return cells.slice(1).every(isSum) ? TOTALS_ROW : null;
  }
}

function isBlank(cell: string): boolean {
  return cell.trim() === '';
}

/** The second of two joined files may start with a byte-order mark, and then with a quote. */
function nameKey(cell: string): string {
  return cell.trim().toLowerCase().replaceAll('"', '');
}
