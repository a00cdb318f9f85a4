/** The thread of `unpack.ts`. */
import { parentPort } from 'node:worker_threads';
import { decompress } from './codecs.js';
import type { UnpackJob } from './unpack.js';

parentPort!.on('message', ({ codec, bytes, limit }: UnpackJob) => {
  const result = decompress(codec, Buffer.from(bytes.buffer), limit);
  if (!(result instanceof Uint8Array)) return parentPort!.postMessage(result);
  // A copy, since memory that a codec owns can't be handed over.
  const copy = new Uint8Array(result);
  parentPort!.postMessage(copy, [copy.buffer]);
});
