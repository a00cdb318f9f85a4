/** Turns each sheet of a workbook into an input that reads as CSV. */
import { type Notice, printable } from '../file-names.js';
import { contentOf, copyAsInput, type Input, type OpenInput } from '../input.js';
import type { ZipEntry } from '../zip.js';
import { RowGatherer } from './rows.js';
import { SharedStrings } from './shared-strings.js';
import { SheetCsv } from './sheet-csv.js';
import { readWorkbook } from './workbook.js';
import { parseXml } from './xml.js';

/** It settles the encoding, and keeps a first cell from passing for the signature of another kind of file. */
const BYTE_ORDER_MARK = Buffer.from('\ufeff');

/** Each input is open until the next is asked for. A sheet is copied once, since an input is read several times. */
export async function* sheetsOf(
  file: Input,
  entries: readonly ZipEntry[],
  maxBytes: number,
): AsyncGenerator<{ input: Input } | { notice: Notice }> {
  const workbook = await readWorkbook(entries);
  const strings = new SharedStrings(workbook.sharedStrings);
  try {
    for (const sheet of workbook.sheets) {
      const name = `${file.name}, sheet "${printable(sheet.name)}"`;
      const rows = new RowGatherer(workbook);
      const { copy, whole } = await copyOfSheet(sheet.part, rows, strings, { ...file, name }, maxBytes);
      try {
        if (copy.input.size === BYTE_ORDER_MARK.length) continue;
        for (const text of noticesOf(sheet.hidden, rows)) yield { notice: { name, text } };
        yield { input: { ...copy.input, sheet: { workbook: file.name, whole } } };
      } finally {
        await copy.close();
      }
    }
  } finally {
    await strings.close();
  }
}

async function copyOfSheet(
  part: ZipEntry,
  gatherer: RowGatherer,
  strings: SharedStrings,
  about: Input,
  maxBytes: number,
): Promise<{ copy: OpenInput; whole: boolean }> {
  const csv = new SheetCsv();
  const textOf = (cell: string | number = ''): string => (typeof cell === 'number' ? strings.at(cell) : cell);
  let whole = false;

  async function* lines(): AsyncGenerator<Buffer> {
    yield BYTE_ORDER_MARK;
    let size = 0;
    for await (const gathered of parseXml(part, gatherer)) {
      const rows = gathered.rows.splice(0);
      if (size >= maxBytes && rows.length > 0) return;
      await strings.readTo(gathered.lastSharedString);
      const bytes = Buffer.from(
        rows.map(({ number, cells }) => csv.line(number, Array.from(cells, textOf))).join(''),
      );
      size += bytes.length;
      yield bytes;
    }
    if (maxBytes === Infinity) await strings.readTo(Infinity);
    whole = true;
  }

  const uneven = await copyAsInput(lines(), about);
  try {
    return { copy: await copyAsInput(csv.widened(contentOf(uneven.input)), about), whole };
  } finally {
    await uneven.close();
  }
}

function* noticesOf(hidden: boolean, { formulasWithNoValue }: RowGatherer): Generator<string> {
  if (hidden) yield 'The sheet is hidden, and is read like the others.';
  if (formulasWithNoValue === 0) return;
  yield (
    `Formulas with no saved value, read as #VALUE!: ${formulasWithNoValue.toLocaleString('en-US')}. ` +
    'To give them one, open the workbook in a spreadsheet program and save it.'
  );
}
