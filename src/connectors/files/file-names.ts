/** What the names in a folder or a zip archive say. */
import { isUtf8 } from 'node:buffer';
import { UserError } from '../../support/errors.js';

/** Something to tell the user about a file, a folder, a member or a sheet. */
export interface Notice {
  name: string;
  text: string;
}

/** What Hadoop, Spark, S3 clients, desktops and Git leave beside the data. */
const NEVER_DATA = [
  /^_(?:SUCCESS|(?:common_)?metadata|(?:started|committed)_\w+|_MACOSX)$/,
  /\.crc$|_\$folder\$$/,
  /^(?:\._|~\$|\.~lock\.)/,
  /^(?:\.DS_Store|Thumbs\.db|desktop\.ini|\.git(?:keep|ignore|attributes)?)$/,
];

export function isNeverData(name: string): boolean {
  return NEVER_DATA.some((pattern) => pattern.test(name));
}

/** Why a file or folder of this name is not read, though it may be data. */
export function reasonToSkip(name: string): string | null {
  // `_day=1` is a partition, to Spark too.
  if (name.startsWith('.') || (name.startsWith('_') && !name.includes('=')))
    return `Skipped, since its name starts with "${name[0]}".`;
  if (/\.(?:_COPYING_|tmp|crdownload|partial)$/.test(name))
    return 'Skipped, since it is still being written.';
  if (name.endsWith('.avsc')) return 'Skipped, since it is an Avro schema.';
  return /^(?:readme|licen[cs]e)(?:\.(?:txt|md))?$/i.test(name) ? 'Skipped, since it is a document.' : null;
}

export function isSkipped(name: string): boolean {
  return isNeverData(name) || reasonToSkip(name) !== null;
}

/** The table format that a path belongs to, by the name of its log. */
export function tableFormatOf(parts: readonly string[]): string | null {
  if (parts.includes('_delta_log')) return 'a Delta';
  if (parts.includes('.hoodie')) return 'a Hudi';
  const isIceberg = parts.at(-2) === 'metadata' && /\.metadata\.json(?:\.gz)?$/.test(parts.at(-1)!);
  return isIceberg ? 'an Iceberg' : null;
}

export function tableRefusal(subject: string, format: string): UserError {
  return new UserError(
    'unsupported_file',
    `${printable(subject)} holds ${format} table, whose files keep rows that were since changed or deleted. ` +
      'Export the table, or name its current files one by one.',
  );
}

/** By name, the same on every machine, with `part-9` before `part-10`. */
export function sortedByName<T>(items: readonly T[], nameOf: (item: T) => string): T[] {
  const keyOf = (name: string): string =>
    `${name.replace(/\d+/g, (digits) => digits.padStart(20, '0')).replaceAll('/', '\x01')}\0${name}`;
  return items
    .map((item) => ({ item, key: keyOf(nameOf(item)) }))
    .sort((one, other) => Number(one.key > other.key) - Number(one.key < other.key))
    .map(({ item }) => item);
}

/** The `key=value` folders among a path's parts, after those of `outer`. Of two with one key, the inner counts. */
export function pathColumnsOf(
  parts: readonly string[],
  outer: readonly [string, string][] = [],
): [name: string, value: string][] {
  const columns = new Map(outer);
  for (const folder of parts.slice(0, -1)) {
    const equals = folder.indexOf('=');
    if (equals < 1) continue;
    const value = folder.slice(equals + 1);
    columns.set(
      unescaped(folder.slice(0, equals)),
      value === '__HIVE_DEFAULT_PARTITION__' ? '' : unescaped(value),
    );
  }
  return [...columns];
}

/** Hive escapes single characters, and other writers the bytes of UTF-8. A `%` with no code is itself. */
function unescaped(text: string): string {
  return text.replace(/(?:%[\da-f]{2})+/gi, (codes) => {
    const bytes = Buffer.from(codes.replaceAll('%', ''), 'hex');
    return bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1');
  });
}

/** A name comes from whoever made the file, and must not steer the terminal. */
export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\p{Bidi_Control}]/gu,
    (sign) => `\\u${sign.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}
