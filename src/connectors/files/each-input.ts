/** Opens up one file: a zip archive into its members, and a workbook into its sheets. */
import { UserError } from '../../support/errors.js';
import {
  isNeverData,
  type Notice,
  reasonToSkip,
  sortedByName,
  tableFormatOf,
  tableRefusal,
} from './file-names.js';
import { contentOf, copyAsInput, headOf, type Input, inputName, isCompressed, openInput } from './input.js';
import type { ZipEntry } from './zip.js';

export interface InputVisitor {
  /** The input is open until this settles. False ends the visit, and nothing more is unpacked. What it throws is passed on. */
  input(input: Input): Promise<boolean | void>;
  /** The file, or a member, could not be opened. The other members still follow. */
  failure(name: string, error: UserError): void;
  notice(notice: Notice): void;
  /** For a sample: a sheet ends with the rows that bring it to about this size. */
  sheetBytes?: number;
}

type Found = { input: Input } | { name: string; error: UserError } | { notice: Notice };

/** An archive can be made to hold itself. */
const MAX_DEPTH = 4;
const ZIP_MAGIC = ['PK\x03\x04', 'PK\x05\x06', 'PK\x07\x08'];

/** Visits each input of a file, or of standard input for `-`. A plain file is its own only input. */
export async function eachInput(path: string, visitor: InputVisitor): Promise<void> {
  for await (const found of orFailure(inputName(path), inFile(path, visitor.sheetBytes ?? Infinity))) {
    if ('notice' in found) visitor.notice(found.notice);
    else if ('error' in found) visitor.failure(found.name, found.error);
    else if ((await visitor.input(found.input)) === false) return;
  }
}

async function* orFailure(name: string, found: AsyncIterable<Found>): AsyncGenerator<Found> {
  try {
    yield* found;
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    yield { name, error };
  }
}

async function* inFile(path: string, sheetBytes: number): AsyncGenerator<Found> {
  const file = await openInput(path);
  try {
    yield* inInput(file.input, sheetBytes, 0);
  } finally {
    await file.close();
  }
}

async function* inInput(input: Input, sheetBytes: number, depth: number): AsyncGenerator<Found> {
  const { bytes } = await headOf(contentOf(input), 4);
  if (!ZIP_MAGIC.includes(bytes.toString('latin1', 0, 4))) {
    yield { input };
    return;
  }
  if (depth === MAX_DEPTH)
    throw new UserError(
      'unsupported_file',
      `The archives are nested more than ${MAX_DEPTH} deep. Unzip them.`,
    );

  // An archive is read from its end.
  const copy = (await isCompressed(input)) ? await copyAsInput(contentOf(input), input) : null;
  try {
    const archive = copy?.input ?? input;
    const entries = await (await import('./zip.js')).zipEntries(archive);
    const has = (path: string): boolean => entries.some((entry) => entry.path === path);
    if (has('mimetype') && has('content.xml'))
      throw new UserError('unsupported_file', 'The file is in OpenDocument format. Save it as .xlsx or CSV.');
    if (has('[Content_Types].xml'))
      yield* (await import('./xlsx/sheets.js')).sheetsOf(archive, entries, sheetBytes);
    else yield* inArchive(entries, sheetBytes, depth);
  } finally {
    await copy?.close();
  }
}

/** Takes the members as it would the files of a folder. */
async function* inArchive(entries: ZipEntry[], sheetBytes: number, depth: number): AsyncGenerator<Found> {
  const format = entries.map(({ path }) => tableFormatOf(path.split('/'))).find(Boolean);
  if (format) throw tableRefusal('The archive', format);
  for (const entry of sortedByName(entries, ({ path }) => path)) {
    const parts = entry.path.split('/').filter((part) => part !== '.' && part !== '..');
    if (parts.some(isNeverData)) continue;
    const text = entry.isLink ? 'Skipped, since it is a link.' : parts.map(reasonToSkip).find(Boolean);
    if (text) yield { notice: { name: entry.name, text } };
    else yield* orFailure(entry.name, inMember(entry, sheetBytes, depth + 1));
  }
}

async function* inMember(entry: ZipEntry, sheetBytes: number, depth: number): AsyncGenerator<Found> {
  yield* inInput(await entry.open(), sheetBytes, depth);
}
