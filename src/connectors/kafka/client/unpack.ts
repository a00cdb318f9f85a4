/** Unpacks a batch's body: a small one at once, and a large one in a thread, where it holds up nothing else. */
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import pLimit from 'p-limit';
import { SECOND } from '../../../support/duration.js';
import { packageFile } from '../../../support/package-file.js';
import { UnreadableBatch } from './batches.js';
import { decompress, type Decompressed } from './codecs.js';

export interface UnpackJob {
  codec: number;
  bytes: Uint8Array;
  limit: number;
}

/** Far above any producer's batch. A few kilobytes of zstd can unpack to more than the process has. */
export const MAX_UNPACKED_BYTES = 128 * 2 ** 20;
/** No codec takes more than some tens of milliseconds over this much. */
const AT_ONCE = { packedBytes: 128 * 1024, unpackedBytes: 4 * 2 ** 20 };
/** Ending the thread gives back the memory that its largest batch took. */
const THREAD_IDLE_MS = 10 * SECOND;

const oneAtATime = pLimit(1);
let thread: Worker | undefined;
let idleTimer: NodeJS.Timeout | undefined;

export async function unpack(codec: number, bytes: Buffer): Promise<Buffer> {
  if (codec === 0) return bytes;
  let result = bytes.length <= AT_ONCE.packedBytes ? decompress(codec, bytes, AT_ONCE.unpackedBytes) : null;
  result ??= await oneAtATime(decompressInThread, codec, bytes);
  if (!result) throw new UnreadableBatch(`it unpacks to more than ${MAX_UNPACKED_BYTES} bytes`);
  if ('fault' in result) throw new UnreadableBatch(result.fault);
  return Buffer.from(result.buffer, result.byteOffset, result.length);
}

/** Throws when the thread itself fails, which says nothing of the batch. */
async function decompressInThread(codec: number, bytes: Buffer): Promise<Decompressed> {
  clearTimeout(idleTimer);
  thread ??= new Worker(packageFile('dist/connectors/kafka/client/unpack-worker.js'));
  // A copy, or the whole fetch that it is a view of would be sent.
  const copy = new Uint8Array(bytes);
  const job: UnpackJob = { codec, bytes: copy, limit: MAX_UNPACKED_BYTES };
  try {
    thread.ref();
    thread.postMessage(job, [copy.buffer]);
    const [result] = (await once(thread, 'message')) as [Decompressed];
    thread.unref();
    idleTimer = setTimeout(endThread, THREAD_IDLE_MS).unref();
    return result;
  } catch (error) {
    endThread();
    throw error;
  }
}

function endThread(): void {
  void thread?.terminate();
  thread = undefined;
}
