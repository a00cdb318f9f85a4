/** Cuts a file of corrections into records, as JSON or as a table. */
import { isUtf8 } from 'node:buffer';
import { parseJson } from '../../../events/json.js';
import { Problem } from '../../../events/outcome.js';
import type { Piece } from '../../../events/piece.js';
import { UserError } from '../../../support/errors.js';
import { markedEncoding, toUtf8 } from '../encoding.js';
import { printable } from '../file-names.js';
import { textOf } from '../file-records.js';
import { findHeader, type Header } from '../header.js';
import { contentOf, headOf, type Input } from '../input.js';
import { type RecordsLayout, textHead } from '../layout.js';
import { SPLITTERS } from '../read-file.js';
import { type RowBlock, rowBytes, rowCells } from '../row-block.js';
import { tableBlocks } from '../table.js';
import { type Columns, columnsOf, fieldNamed, recordOfRow } from './columns.js';

export interface FoundRecord {
  /** Such as "line 3". An array may be all on one line, so its records are numbered too. */
  place: string;
  record: object | UserError;
}

/** Far more than the longest identifiers and reason take, even with every character escaped. */
const MAX_RECORD_BYTES = 2 ** 20;
const MAX_DEPTH = 32;

const ROW_FAULTS = {
  too_long: `The row is over ${MAX_RECORD_BYTES} bytes.`,
  bad_quotes: 'A quote is not closed, or text follows a closing quote. Write a quote inside a cell as two.',
};

/** Throws a `UserError` where the file as a whole can't be read. */
export async function* recordsOf(
  input: Input,
  notice: (text: string) => void,
): AsyncGenerator<FoundRecord, void> {
  const encoding = markedEncoding((await headOf(contentOf(input), 1024)).bytes);
  const head = await textHead(contentOf(input), encoding);
  const text = head.bytes.toString().trimStart();
  if (/^[[{]/.test(text)) return yield* jsonRecords(input, jsonKind(text), encoding);

  const known = { knows: (name: string) => fieldNamed(name) !== undefined, map: [] };
  const header = findHeader(head, known, input.sheet ? { delimiter: ',' } : {});
  if (!header) return;
  const columns = columnsOf(header.names);
  if (columns instanceof UserError) {
    // A broken first line must not hide the records below it.
    if (/^\s*\{\s*"/m.test(text)) return yield* jsonRecords(input, 'lines', encoding);
    throw columns;
  }
  if (header.titleRows > 0) notice(`The header is on line ${header.line}. What is above it was skipped.`);
  const unread = header.names.filter((name, place) => name !== '' && columns[place] === undefined);
  if (unread.length > 0) notice(`Columns that are not read: ${printable(unread.join(', '))}.`);
  yield* tableRecords(input, header, columns, encoding, notice);
}

function jsonKind(text: string): RecordsLayout['kind'] {
  if (text.startsWith('[')) return 'array';
  return /^\{\s*[\r\n]\s*"/.test(text) ? 'objects' : 'lines';
}

async function* jsonRecords(
  input: Input,
  kind: RecordsLayout['kind'],
  encoding: string | null,
): AsyncGenerator<FoundRecord, void> {
  const splitter = new SPLITTERS[kind](MAX_RECORD_BYTES);
  let count = 0;
  const found = (piece: Piece): FoundRecord => {
    const text = textOf(piece);
    const record = text instanceof Problem ? text : parseJson(text, MAX_DEPTH);
    return {
      place: `line ${piece.line}${kind === 'array' ? `, record ${++count}` : ''}`,
      record: record instanceof Problem ? new UserError('invalid_correction', record.detail) : record,
    };
  };
  for await (const chunk of toUtf8(contentOf(input), encoding ?? 'utf-8'))
    yield* splitter.push(chunk).map(found);
  yield* splitter.end().map(found);
}

async function* tableRecords(
  input: Input,
  { delimiter, firstLine }: Header,
  columns: Columns,
  encoding: string | null,
  notice: (text: string) => void,
): AsyncGenerator<FoundRecord, void> {
  let isGuessed = false;
  for await (const block of tableBlocks(input, { encoding, delimiter, maxRowBytes: MAX_RECORD_BYTES })) {
    isGuessed ||= block.guessed !== null;
    for (let row = 0; row < block.count; row++) {
      const line = block.lines[row]!;
      const record = line < firstLine ? null : recordAt(block, row, columns);
      if (record) yield { place: `line ${line}`, record };
    }
  }
  if (isGuessed)
    notice('Some text is not UTF-8, and was read as Windows-1252. If that is wrong, save the file in UTF-8.');
}

/** Null for a blank row, and for the header of a file that was joined on. */
function recordAt(block: RowBlock, row: number, columns: Columns): object | UserError | null {
  const fault = block.faults.get(row);
  if (fault) return new UserError('invalid_correction', ROW_FAULTS[fault]);
  if (!isUtf8(rowBytes(block, row)))
    return new UserError('invalid_correction', 'The row is not valid UTF-8. Save the file in UTF-8.');
  const cells = rowCells(block, row);
  if (cells.every((cell) => cell.trim() === '')) return null;
  if (fieldNamed(cells[columns.indexOf('kind')] ?? '') !== 'kind') return recordOfRow(columns, cells);
  if (String(columnsOf(cells)) === String(columns)) return null;
  throw new UserError(
    'columns_change',
    `Line ${block.lines[row]} is a header with other columns. Give the joined files one by one.`,
  );
}
