/** Reads a truth table, from any file that holds a table of events. */
import { eachInput } from '../../connectors/files/each-input.js';
import { markedEncoding } from '../../connectors/files/encoding.js';
import { findHeader, type Header } from '../../connectors/files/header.js';
import { contentOf, type Head, headOf, type Input, inputName } from '../../connectors/files/input.js';
import { AVRO_MAGIC, textHead } from '../../connectors/files/layout.js';
import { type RowBlock, rowCells, textsOf } from '../../connectors/files/row-block.js';
import { RowSplitter } from '../../connectors/files/row-splitter.js';
import { tableBlocks } from '../../connectors/files/table.js';
import { UserError } from '../../support/errors.js';
import {
  columnsByPlace,
  isTruthName,
  namedColumns,
  nameKey,
  type TruthColumns,
  type TruthRow,
  truthRow,
} from './truth-rows.js';

const MAX_ROW_BYTES = 2 ** 20;
const PAGE = 2048;

interface TruthLayout extends Header {
  columns: TruthColumns;
}

/** Gives `take` the rows, in pages. Blank rows and headers are no rows. */
export async function readTruthFile(
  path: string,
  take: (rows: TruthRow[]) => void,
  notice: (text: string) => void,
): Promise<void> {
  let tables = 0;
  try {
    await eachInput(path, {
      async input(input) {
        if (++tables > 1)
          throw new UserError(
            'invalid_truth',
            'It holds several files or sheets. Save the one table by itself.',
          );
        for await (const rows of rowsOf(input, (text) => notice(`${input.name}: ${text}`))) take(rows);
      },
      failure(_name, error) {
        throw error;
      },
      notice: ({ name, text }) => notice(`${name}: ${text}`),
    });
  } catch (error) {
    throw error instanceof UserError
      ? new UserError(error.code, `${inputName(path)}: ${error.message}`)
      : error;
  }
}

async function* rowsOf(input: Input, notice: (text: string) => void): AsyncGenerator<TruthRow[], void> {
  const { bytes } = await headOf(contentOf(input), 1024);
  if (/^PAR1[^\t\n\r -~]/.test(bytes.toString('latin1', 0, 5))) return yield* parquetRows(input);
  if (bytes.toString('latin1', 0, 4) === AVRO_MAGIC) return yield* avroRows(input);
  const encoding = markedEncoding(bytes);
  const head = await textHead(contentOf(input), encoding);
  if (
    head.bytes.subarray(0, 1024).includes(0) ||
    /^\s*(?:\[\s*)?\{\s*"/.test(head.bytes.toString('utf8', 0, 1024))
  )
    throw new UserError(
      'unsupported_file',
      'It is JSON or has NUL bytes. The truth must be a table: CSV, TSV, Parquet, Avro or .xlsx.',
    );
  const layout = layoutOf(head);
  if (!layout) return;
  if (layout.titleRows > 0) notice(`The header is on line ${layout.line}, and what is above it is not read.`);

  let guessed: string | null = null;
  for await (const block of tableBlocks(input, { ...layout, encoding, maxRowBytes: MAX_ROW_BYTES })) {
    yield* tableRows(block, layout);
    guessed = block.guessed;
  }
  if (guessed !== null) notice('It is not all UTF-8, and the rest was read as Windows-1252.');
}

/** Null for an empty file. */
function layoutOf(head: Head): TruthLayout | null {
  const known = { knows: isTruthName, map: [] };
  const named = findHeader(head, known, {});
  if (!named) return null;
  const columns = namedColumns(named.names);
  if (columns) return { ...named, columns };

  const header = findHeader(head, known, { header: false })!;
  const block = new RowSplitter(header.delimiter.charCodeAt(0), Infinity).push(head.bytes, head.whole);
  const rows = Array.from({ length: Math.min(block.count, 100) }, (_, row) => rowCells(block, row));
  const whole = rows.filter((cells) => cells.length === header.names.length);
  const filled = [...header.names.keys()].filter((place) =>
    whole.some((cells) => cells[place]!.trim() !== ''),
  );
  return { ...header, columns: columnsByPlace(filled) };
}

function* tableRows(block: RowBlock, { names, firstLine, columns }: TruthLayout): Generator<TruthRow[]> {
  const textOf = textsOf(block);
  const needed = Math.max(columns.identifier, columns.person, names.findLastIndex(Boolean)) + 1;
  const [identifierName, personName] = [nameKey(names[columns.identifier]!), nameKey(names[columns.person]!)];
  const page: TruthRow[] = [];
  for (let row = 0; row < block.count; row++) {
    if (page.length === PAGE) yield page.splice(0);
    const line = block.lines[row]!;
    if (line < firstLine) continue;
    const fault = block.faults.get(row);
    if (fault) {
      page.push({ line, cause: fault === 'too_long' ? 'The row is over 1 MiB.' : 'A quote is not closed.' });
      continue;
    }
    const cells: string[] = [];
    for (let cell = block.firstCell[row]!; cell < block.firstCell[row + 1]!; cell++) cells.push(textOf(cell));
    const filled = cells.findLastIndex((cell) => cell.trim() !== '') + 1;
    if (filled === 0) continue;
    if (cells.length < needed || filled > names.length) {
      page.push({ line, cause: `The table has ${names.length} columns and this row has ${cells.length}.` });
      continue;
    }
    const [identifier, person] = [cells[columns.identifier]!, cells[columns.person]!];
    // Files that were joined keep their headers.
    if (personName !== '' && nameKey(person) === personName && nameKey(identifier) === identifierName)
      continue;
    page.push(truthRow(line, identifier, person));
  }
  yield page;
}

async function* parquetRows(input: Input): AsyncGenerator<TruthRow[], void> {
  const { withParquet } = await import('../../connectors/files/parquet-file.js');
  yield* withParquet(input, async function* (file) {
    const names = file.columns.map(({ name }) => name);
    const { identifier, person } = namedColumns(names) ?? columnsByPlace([...names.keys()]);
    let line = 0;
    for await (const chunk of file.select(`#${identifier + 1}::VARCHAR, #${person + 1}::VARCHAR`))
      yield (chunk as (string | null)[][]).map(([one, other]) => truthRow(++line, one ?? '', other ?? ''));
  });
}

async function* avroRows(input: Input): AsyncGenerator<TruthRow[], void> {
  const { avroRecords, openAvro } = await import('../../connectors/files/avro/records.js');
  const { cellOf, columnsOf } = await import('../../connectors/files/avro/columns.js');
  const file = await openAvro(input);
  const names = columnsOf(file.type)?.map(({ name }) => name) ?? [];
  const { identifier, person } = namedColumns(names) ?? columnsByPlace([...names.keys()]);
  let line = 0;
  for await (const records of avroRecords(file)) {
    yield records.map((record) => {
      const [one, other] = [identifier, person].map((place) => cellOf(record, names[place]!) ?? '');
      return typeof one === 'string' && typeof other === 'string'
        ? truthRow(++line, one, other)
        : { line: ++line, cause: 'A cell holds a list or a record.' };
    });
  }
}
