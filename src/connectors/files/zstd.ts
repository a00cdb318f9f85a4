import { UserError } from '../../support/errors.js';
import { CHUNK_BYTES, type Chunks } from './chunks.js';
import { damaged } from './compression.js';
import { ZSTD_ERRORS, ZstdError, ZstdStream } from './libzstd.js';

/** The zstd command has the same limits, unless it is told otherwise. */
const UNSUPPORTED: Record<number, string> = {
  [ZSTD_ERRORS.dictionary]:
    'The file needs a zstd dictionary. Pipe it in: zstd -dc -D DICTIONARY FILE | devicegraph ... -',
  [ZSTD_ERRORS.window]:
    'The file has a zstd window of over 128 MiB. Pipe it in: zstd -dc --long=31 FILE | devicegraph ... -',
};

/** Unpacks a little at a time, however much a chunk comes to. */
export async function* unzstd(packed: Chunks): AsyncGenerator<Buffer> {
  const stream = new ZstdStream();
  let pieces: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of packed) {
      for (const piece of stream.push(chunk, CHUNK_BYTES)) {
        pieces.push(piece);
        size += piece.length;
        // A frame may hold a single record, or half of a byte-order mark.
        if (size < CHUNK_BYTES) continue;
        yield pieces.length === 1 ? piece : Buffer.concat(pieces);
        pieces = [];
        size = 0;
      }
    }
    if (!stream.isWhole) throw damaged('zstd', 'unexpected end of file');
    if (size > 0) yield Buffer.concat(pieces);
  } catch (error) {
    if (!(error instanceof ZstdError) || error.zstdCode === ZSTD_ERRORS.memory) throw error;
    const advice = UNSUPPORTED[error.zstdCode];
    throw advice ? new UserError('unsupported_file', advice) : damaged('zstd', error);
  } finally {
    stream.close();
  }
}
