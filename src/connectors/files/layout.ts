/** Finds out what kind of file an input is. Only its content counts: a pipe has no name. */
import { looksLikeSnowplow } from '../../events/formats/snowplow.js';
import { ColumnNames, type TableColumns } from '../../events/mapping/columns.js';
import type { EventReader } from '../../events/reader.js';
import { UserError } from '../../support/errors.js';
import { markedEncoding, toUtf8 } from './encoding.js';
import { findHeader, type Header } from './header.js';
import { type Chunks, contentOf, type Head, headOf, type Input } from './input.js';
import { type FileOptions, recordFormat } from './options.js';
import { mappingsOfContent } from './path-columns.js';
import { repairWesternBytes } from './western.js';

/** Records one to a line, in a JSON array, or as indented JSON objects one after another. */
export interface RecordsLayout {
  kind: 'lines' | 'array' | 'objects';
  encoding: string | null;
}

export interface TableLayout extends Header, TableColumns {
  kind: 'table';
  /** Null where neither the file nor the user has said. */
  encoding: string | null;
  maxRowBytes: number;
}

/** Plain data, so that a worker thread can be given it. */
export type Layout = RecordsLayout | TableLayout | { kind: 'parquet' } | { kind: 'avro' };

export const AVRO_MAGIC = 'Obj\x01';

const HEAD_BYTES = 256 * 1024;
const LINES_TO_TRY = 20;

/** Files that people bring and that we don't read, by their first bytes. */
const UNREADABLE: [magic: string, advice: string][] = [
  [
    '\xd0\xcf\x11\xe0',
    'an Excel 97 workbook, or an encrypted one. Save it as .xlsx or CSV, with no password',
  ],
  ['7z\xbc\xaf\x27\x1c', 'a 7-Zip archive. Unpack it'],
  ['Rar!\x1a\x07', 'a RAR archive. Unpack it'],
  ['\x04\x22\x4d\x18', 'compressed with LZ4. Pipe it in: lz4 -dc FILE | devicegraph ... -'],
  ['\xfd7zXZ', 'compressed with xz. Pipe it in: xz -dc FILE | devicegraph ... -'],
  ['BZh91AY&SY', 'compressed with bzip2. Pipe it in: bzip2 -dc FILE | devicegraph ... -'],
  ['\x1f\x8b', 'compressed twice. Unpack it once'],
  ['\x28\xb5\x2f\xfd', 'compressed twice. Unpack it once'],
  ['%PDF-', 'a PDF document, not a table'],
];

export async function detectLayout(input: Input, reader: EventReader, given: FileOptions): Promise<Layout> {
  // A sheet is a copy as CSV, whatever was said of the command's other files.
  const options: FileOptions = input.sheet ? { ...given, format: 'csv', delimiter: ',' } : given;
  const { bytes } = await headOf(contentOf(input), 1024);
  const start = bytes.toString('latin1', 0, 16);
  if (/^PAR1[^\t\n\r -~]/.test(start) || options.format === 'parquet') return { kind: 'parquet' };
  if (start.startsWith(AVRO_MAGIC) || options.format === 'avro') return { kind: 'avro' };
  const isTar = /^ustar {0,2}\0/.test(bytes.toString('latin1', 257, 265));
  const advice = isTar
    ? 'a tar archive. Unpack it, and give the folder'
    : UNREADABLE.find(([magic]) => start.startsWith(magic))?.[1];
  if (advice) throw new UserError('unsupported_file', `The file is ${advice}.`);

  const encoding = markedEncoding(bytes) ?? options.encoding ?? null;
  const head = await textHead(contentOf(input), encoding);
  const text = head.bytes.toString();
  const kind = kindOf(text, options);
  if (kind !== 'table') return { kind, encoding };
  // eslint-disable-next-line no-control-regex
  if ((text.slice(0, 1000).match(/[\0-\x08\x0e-\x1a]/g)?.length ?? 0) > Math.min(text.length, 1000) / 20) {
    throw new UserError(
      'unsupported_file',
      'The file is binary: not JSON, CSV, TSV, Parquet, Avro or .xlsx, plain or in gzip, zstd or zip.',
    );
  }

  const known = columnNamesFor(input, reader, options);
  const header = findHeader(head, known, options);
  if (!header) return { kind: 'lines', encoding };
  const maxRowBytes = reader.settings.maxRecordBytes;
  return { kind, encoding, ...header, ...known.assign(header.names), maxRowBytes };
}

export function columnNamesFor(
  input: Pick<Input, 'pathColumns'>,
  reader: EventReader,
  { map = [] }: FileOptions,
): ColumnNames {
  return new ColumnNames(reader.cleaner, mappingsOfContent(input.pathColumns, map), reader.settings);
}

/** The start of a file in UTF-8. Names are shown to the user and matched with --map, so they are repaired as rows are. */
export async function textHead(content: Chunks, encoding: string | null): Promise<Head> {
  const head = await headOf(toUtf8(content, encoding ?? 'utf-8'), HEAD_BYTES);
  return encoding === null ? { ...head, bytes: repairWesternBytes(head.bytes, () => {}) } : head;
}

function kindOf(text: string, options: FileOptions): RecordsLayout['kind'] | 'table' {
  const { format } = options;
  if (format === 'csv' || format === 'tsv') return 'table';
  if (format === 'jsonl' || format === 'snowplow') return 'lines';

  const lines = text.trimStart().split(/[\r\n]+/, LINES_TO_TRY);
  const [first = '', second = '', third = ''] = lines.map((line) => line.trim());
  if (/^\s*\[\s*(?:[[\]{"\d]|null)/.test(text)) {
    // Records with no commas between them are lines, and a broken first line must not hide them.
    const recordsFollow = first.endsWith(']') || (first !== '[' && second.endsWith('}') && isRecord(third));
    return isRecord(second) && recordsFollow ? 'lines' : 'array';
  }
  if (first === '{' && !isRecord(second)) return 'objects';
  if (first.startsWith("{'") || lines.some(isRecord)) return 'lines';
  return format === undefined || recordFormat(options) === 'native' ? 'table' : 'lines';
}

function isRecord(line: string): boolean {
  return /^\s*\{\s*["}]/.test(line) || looksLikeSnowplow(line);
}
