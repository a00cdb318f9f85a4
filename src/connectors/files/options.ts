import { FORMAT_NAMES, type FormatName } from '../../events/formats/index.js';
import type { ColumnMapping } from '../../events/mapping/column-map.js';
import { UserError } from '../../support/errors.js';
import { checkEncoding } from './encoding.js';

/** Kinds of file. The other formats are kinds of record, which come as JSON or, for Snowplow, as lines. */
const CONTAINERS = ['jsonl', 'json', 'csv', 'tsv', 'parquet', 'avro'] as const;
export type FileFormat = (typeof CONTAINERS)[number] | FormatName;

/** What the user said of the files. Whatever is absent is found from their content. */
export interface FileOptions {
  format?: FileFormat | undefined;
  map?: readonly ColumnMapping[] | undefined;
  encoding?: string | undefined;
  /** One ASCII character. */
  delimiter?: string | undefined;
  /** Whether a table's first row names its columns. */
  header?: boolean | undefined;
}

export function recordFormat({ format }: FileOptions): FormatName | undefined {
  return FORMAT_NAMES.find((name) => name === format);
}

/** The options as a command line gives them. */
export function parseFileOptions(flags: {
  format?: string;
  map?: string[];
  encoding?: string;
  delimiter?: string;
  header?: boolean;
}): FileOptions {
  const { format, map = [], encoding, delimiter, header } = flags;
  return {
    format: format === undefined ? undefined : parseFormat(format),
    map: map.map(parseMapping),
    encoding: encoding === undefined ? undefined : checkEncoding(encoding),
    delimiter: delimiter === undefined ? undefined : parseDelimiter(delimiter),
    header,
  };
}

function parseFormat(text: string): FileFormat {
  const formats = [...CONTAINERS, ...FORMAT_NAMES];
  const format = formats.find((name) => name === text.toLowerCase().replace('ndjson', 'jsonl'));
  if (format) return format;
  throw new UserError('invalid_option', `--format takes one of ${formats.join(', ')}.`);
}

function parseMapping(text: string): ColumnMapping {
  // A header may hold "=", and a type's name may not.
  const equals = text.lastIndexOf('=');
  const column = text.slice(0, Math.max(equals, 0)).trim();
  if (column !== '') return { column, name: text.slice(equals + 1).trim() };
  throw new UserError(
    'invalid_option',
    `--map takes COLUMN=NAME, such as visitor_id=cookie or 2=email, not "${text}".`,
  );
}

function parseDelimiter(text: string): string {
  const delimiter = text === 'tab' || text === '\\t' ? '\t' : text;
  if (Buffer.byteLength(delimiter) === 1 && !/["\r\n\w]/.test(delimiter)) return delimiter;
  throw new UserError(
    'invalid_option',
    '--delimiter takes one ASCII sign, such as ";" or "|", or the word tab.',
  );
}
