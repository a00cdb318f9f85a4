/**
 * zstd's own decoder, which zstddec ships as WebAssembly. Its C functions are called here, since that package's
 * wrappers take no notice of errors. It is why the version is pinned.
 */
import { ZSTDDecoder } from 'zstddec/stream';

/** Sizes and addresses are of 32 bits. A result below 0 is an error's code, negated. */
interface Library {
  memory: { buffer: ArrayBuffer };
  malloc(size: number): number;
  free(address: number): void;
  ZSTD_decompress(output: number, room: number, input: number, size: number): number;
  ZSTD_createDCtx(): number;
  ZSTD_freeDCtx(context: number): void;
  ZSTD_decompressStream(context: number, output: number, input: number): number;
}

/** From zstd_errors.h. */
export const ZSTD_ERRORS = { notZstd: 10, window: 16, checksum: 22, dictionary: 32, memory: 64, noRoom: 70 };

const CAUSES: Record<number, string> = {
  [ZSTD_ERRORS.notZstd]: 'something other than a zstd frame is in it',
  [ZSTD_ERRORS.checksum]: 'wrong checksum',
  [ZSTD_ERRORS.memory]: 'memory allocation failed',
};

/** Of a `ZSTD_inBuffer` or `ZSTD_outBuffer`: an address, a size, and how far the decoder has come. */
const CURSOR = { words: 3, position: 2 };
const WORD_BYTES = 4;

export class ZstdError extends Error {
  constructor(readonly zstdCode: number) {
    super(CAUSES[zstdCode] ?? `zstd's error ${zstdCode}`);
  }
}

const library = await load();

async function load(): Promise<Library> {
  let exported: Library | undefined;
  const decoder = new ZSTDDecoder();
  const adopt = decoder._init.bind(decoder);
  decoder._init = (loaded: { instance: { exports: Library } }) => {
    adopt(loaded);
    exported = loaded.instance.exports;
  };
  await decoder.init();
  return exported!;
}

/** Needs no window, whatever the frames declare. Null when they unpack to more than `limit` bytes. */
export function unzstdAtOnce(frames: Uint8Array, limit: number): Buffer | null {
  const input = allocated(library.malloc(frames.length + limit));
  const output = input + frames.length;
  try {
    bytesAt(input, frames.length).set(frames);
    const size = library.ZSTD_decompress(output, limit, input, frames.length);
    return size === -ZSTD_ERRORS.noRoom ? null : Buffer.from(bytesAt(output, checked(size)));
  } finally {
    library.free(input);
  }
}

/** Unpacks frames as they arrive. It refuses a window of over 128 MiB, and must be closed. */
export class ZstdStream {
  /** Whether what was pushed ends where a frame does. */
  isWhole = true;
  private readonly context = allocated(library.ZSTD_createDCtx());

  /** Gives up to `room` bytes at a time. */
  *push(packed: Uint8Array, room: number): Generator<Buffer> {
    const cursorBytes = CURSOR.words * WORD_BYTES;
    const reading = allocated(library.malloc(2 * cursorBytes + packed.length + room));
    const writing = reading + cursorBytes;
    const input = writing + cursorBytes;
    const output = input + packed.length;
    try {
      bytesAt(input, packed.length).set(packed);
      cursorAt(reading).set([input, packed.length, 0]);
      for (let hasMore = packed.length > 0; hasMore;) {
        cursorAt(writing).set([output, room, 0]);
        this.isWhole = checked(library.ZSTD_decompressStream(this.context, writing, reading)) === 0;
        const size = cursorAt(writing)[CURSOR.position]!;
        hasMore = cursorAt(reading)[CURSOR.position]! < packed.length || (size === room && !this.isWhole);
        if (size > 0) yield Buffer.from(bytesAt(output, size));
      }
    } finally {
      library.free(reading);
    }
  }

  close(): void {
    library.ZSTD_freeDCtx(this.context);
  }
}

/** A view lasts only until the memory grows, so none is kept. */
function bytesAt(address: number, length: number): Uint8Array {
  return new Uint8Array(library.memory.buffer, address, length);
}

function cursorAt(address: number): Uint32Array {
  return new Uint32Array(library.memory.buffer, address, CURSOR.words);
}

function allocated(address: number): number {
  if (address === 0) throw new ZstdError(ZSTD_ERRORS.memory);
  return address;
}

function checked(result: number): number {
  if (result < 0) throw new ZstdError(-result);
  return result;
}
