import { isUtf8 } from 'node:buffer';
import { setImmediate as yieldToOthers } from 'node:timers/promises';
import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import { markedEncoding, notText } from '../../../connectors/files/encoding.js';
import { CHUNK_BYTES, type Chunks } from '../../../connectors/files/input.js';
import { textHead } from '../../../connectors/files/layout.js';
import { rowBytes } from '../../../connectors/files/row-block.js';
import { tableBlocks } from '../../../connectors/files/table.js';
import type { EventReader } from '../../../events/reader.js';
import { UserError } from '../../../support/errors.js';
import { type Seed, SeedRows } from './seed-rows.js';

const MAX_UNPACKED_BYTES = 128 * 2 ** 20;
/** Seeds between two yields to the event loop. */
const PAGE = 250;

/** The seeds of each file, gzipped or not, in pages. */
export async function* seedsIn(files: readonly Buffer[], reader: EventReader): AsyncGenerator<Seed[]> {
  let room = MAX_UNPACKED_BYTES;
  for (const [index, file] of files.entries()) {
    try {
      const bytes = file[0] === 0x1f && file[1] === 0x8b ? await unpack(file, room) : file;
      room -= bytes.length;
      yield* readSeeds(bytes, reader);
    } catch (error) {
      throw error instanceof UserError
        ? new UserError(error.code, `Seed file ${index + 1}: ${error.message}`)
        : error;
    }
  }
}

async function unpack(file: Buffer, room: number): Promise<Buffer> {
  try {
    return await promisify(gunzip)(file, { maxOutputLength: Math.max(1, room) });
  } catch {
    throw new UserError('invalid_seeds', 'It is a damaged gzip file, or the seeds unpack to over 128 MiB.');
  }
}

async function* readSeeds(bytes: Buffer, { cleaner, settings }: EventReader): AsyncGenerator<Seed[]> {
  const encoding = markedEncoding(bytes);
  const rows = new SeedRows(await textHead(byteChunks(bytes), encoding), cleaner);
  const layout = { encoding, delimiter: rows.header?.delimiter ?? ',', maxRowBytes: settings.maxRecordBytes };
  const page: Seed[] = [];
  for await (const block of tableBlocks(byteChunks(bytes), layout)) {
    // As in ingest, such bytes cost a table only the cells that hold them.
    const mayBeRefused = !rows.header && !isText(block.bytes);
    for (let row = 0; row < block.count; row++) {
      if (mayBeRefused && !isText(rowBytes(block, row)))
        throw notText(block.lines[row]!, encoding ?? 'utf-8');
      if (page.push(...rows.seedsOf(block, row)) >= PAGE) yield page.splice(0);
    }
  }
  yield page;
}

function isText(bytes: Buffer): boolean {
  return isUtf8(bytes) && !bytes.includes(0);
}

async function* byteChunks(bytes: Buffer): Chunks {
  for (let start = 0; start < bytes.length; start += CHUNK_BYTES) {
    yield bytes.subarray(start, start + CHUNK_BYTES);
    await yieldToOthers();
  }
}
