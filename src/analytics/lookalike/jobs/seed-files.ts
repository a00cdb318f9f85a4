import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import { decodeText } from '../../../connectors/files/encoding.js';
import type { Rules } from '../../../identity/rules.js';
import { UserError } from '../../../support/errors.js';

const MAX_UNPACKED_BYTES = 128 * 2 ** 20;
/** Several times the longest identifier. */
const MAX_LINE_LENGTH = 8192;
const IDENTIFIER_HEADER = /^(identifier|id|device[ _-]?id|seed)s?$/;
/** A separator and the cell after it, in quotes or not. */
const CELL = /[,;\t](?: *"((?:[^"]|"")*)" *(?=[,;\t]|$)|([^,;\t]*))/g;

/** The texts that one seed may mean. The first that is known wins. */
export type Seed = string[];

/** The text of each file, gzipped or not. */
export async function decodeSeedFiles(files: readonly Uint8Array[]): Promise<string[]> {
  const texts: string[] = [];
  let room = MAX_UNPACKED_BYTES;
  for (const [index, file] of files.entries()) {
    try {
      const bytes = file[0] === 0x1f && file[1] === 0x8b ? await unpack(file, room) : file;
      room -= bytes.length;
      texts.push(decodeText(bytes));
    } catch (error) {
      throw error instanceof UserError
        ? new UserError(error.code, `Seed file ${index + 1}: ${error.message}`)
        : error;
    }
  }
  return texts;
}

async function unpack(file: Uint8Array, room: number): Promise<Buffer> {
  try {
    return await promisify(gunzip)(file, { maxOutputLength: Math.max(1, room) });
  } catch {
    throw new UserError('invalid_seeds', 'It is a damaged gzip file, or the seeds unpack to over 128 MiB.');
  }
}

/**
 * One seed a line. Under a header, the seed is in the columns that are named `identifier`, `id` or after a type.
 * Without one it is the whole line, or else the line's first cell.
 */
export function* seedsIn(text: string, rules: Rules): Generator<Seed> {
  let prefixes: (string | null)[] | null | undefined;
  for (const [found] of text.matchAll(/[^\r\n]+/g)) {
    const line = found.slice(0, MAX_LINE_LENGTH);
    const cells = cellsOf(line);
    if (cells.every((cell) => cell === '')) continue;
    if (prefixes === undefined) {
      prefixes = headerPrefixes(cells, rules);
      if (prefixes) continue;
    }
    const texts = prefixes
      ? prefixes.flatMap((prefix, column) =>
          prefix !== null && cells[column] ? withPrefix(prefix, cells[column]) : [],
        )
      : [line.trim(), cells[0]!];
    yield [...new Set(texts.flatMap((one) => [one, ...byItsLooks(one, rules)]))];
  }
}

function cellsOf(line: string): string[] {
  const cells = [...`,${line}`.matchAll(CELL)];
  return cells.map(([, quoted, plain]) => (quoted?.replaceAll('""', '"') ?? plain ?? '').trim());
}

/** What to put before each column's values, or null to ignore the column. Null for a line that is no header. */
function headerPrefixes(cells: readonly string[], rules: Rules): (string | null)[] | null {
  const prefixes = cells.map((cell) => {
    const name = cell.toLowerCase();
    if (rules.types.some((type) => type.name === name)) return `${name}:`;
    return IDENTIFIER_HEADER.test(name) ? '' : null;
  });
  return prefixes.some((prefix) => prefix !== null) ? prefixes : null;
}

function withPrefix(prefix: string, cell: string): string {
  return cell.toLowerCase().startsWith(prefix) ? cell : prefix + cell;
}

/** Lookups take a bare value for a device. A customer list is mostly emails and phones, which show what they are. */
function byItsLooks(text: string, rules: Rules): string[] {
  const form = /^[^:@]+@[^:@]+$/.test(text) ? 'email' : /^\+[\d ().-]+$/.test(text) ? 'phone' : null;
  return rules.types.filter(({ normalize }) => normalize === form).map(({ name }) => `${name}:${text}`);
}
