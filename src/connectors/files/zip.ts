import { isUtf8 } from 'node:buffer';
import { type Entry, fromFdPromise, getFileNameLowLevel, type ZipFile } from 'yauzl';
import { messageOf, UserError } from '../../support/errors.js';
import { damaged } from './compression.js';
import { pathColumnsOf, printable } from './file-names.js';
import type { Input } from './input.js';

export interface ZipEntry {
  /** Its path in the archive. It is only ever shown, never written to. */
  path: string;
  /** As messages name it. */
  name: string;
  isLink: boolean;
  /** Reads nothing of the content. The input is good for as long as the archive's is. */
  open(): Promise<Input>;
}

const [STORED, DEFLATED] = [0, 8];
const OTHER_METHODS: Record<number, string> = {
  9: 'Deflate64',
  12: 'bzip2',
  14: 'LZMA',
  93: 'zstd',
  95: 'xz',
  98: 'PPMd',
};
const [FILE_TYPE_BITS, SYMBOLIC_LINK] = [0o170000, 0o120000];

/** The files of an archive that is not itself compressed. */
export async function zipEntries(archive: Input): Promise<ZipEntry[]> {
  const entries: ZipEntry[] = [];
  try {
    // It is never closed, since that would close the archive's descriptor.
    const zip = await fromFdPromise(archive.fd, { autoClose: false, decodeStrings: false });
    for await (const entry of zip.eachEntry()) {
      const path = pathOf(entry);
      if (path.endsWith('/')) continue;
      const name = `${archive.name}/${printable(path)}`;
      const isLink = ((entry.externalFileAttributes >>> 16) & FILE_TYPE_BITS) === SYMBOLIC_LINK;
      const open = async (): Promise<Input> => ({
        name,
        path: null,
        fd: archive.fd,
        pathColumns: pathColumnsOf(path.split('/'), archive.pathColumns),
        ...(await placeOf(zip, entry)),
      });
      entries.push({ path, name, isLink, open });
    }
  } catch (error) {
    throw messageOf(error).includes('encryption') ? encrypted() : damaged('zip', firstSentence(error));
  }
  return entries;
}

/** Some writers use UTF-8 without saying so. */
function pathOf({ fileNameRaw, generalPurposeBitFlag, extraFields }: Entry): string {
  if (isUtf8(fileNameRaw)) return fileNameRaw.toString().replaceAll('\\', '/');
  return getFileNameLowLevel(generalPurposeBitFlag, fileNameRaw, extraFields, false);
}

async function placeOf(zip: ZipFile, entry: Entry): Promise<Pick<Input, 'size' | 'member'>> {
  const { compressionMethod: method, compressedSize, uncompressedSize, crc32 } = entry;
  if (entry.isEncrypted()) throw encrypted();
  if (method !== STORED && method !== DEFLATED) {
    throw new UserError(
      'unsupported_file',
      `The file is zipped with ${OTHER_METHODS[method] ?? `method ${method}`}. Unzip the archive, and give the folder.`,
    );
  }
  try {
    const { fileDataStart: start } = await zip.readLocalFileHeaderPromise(entry, { minimal: true });
    const deflated = method === DEFLATED && compressedSize > 0;
    return { size: compressedSize, member: { start, deflated, unpackedSize: uncompressedSize, crc32 } };
  } catch (error) {
    throw damaged('zip', firstSentence(error));
  }
}

function encrypted(): UserError {
  return new UserError('unsupported_file', 'The file is encrypted. Unzip the archive with its password.');
}

function firstSentence(error: unknown): string {
  return messageOf(error).split('. ')[0]!;
}
