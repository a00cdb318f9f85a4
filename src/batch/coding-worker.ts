/** Runs `codedBlocks` on the second core. See `coding-thread.ts`. */
import { parentPort, workerData } from 'node:worker_threads';
import { withUnpackedParquet } from '../connectors/files/parquet-file.js';
import { tableBlocks } from '../connectors/files/table.js';
import { UserError } from '../support/errors.js';
import { describeFailure } from '../support/job-messages.js';
import { codedBlocks } from './coded-blocks.js';
import type { CodingMessage, CodingTask } from './coding-thread.js';

const { job, room, stop } = workerData as CodingTask;
const { input, source, coding } = job;
const send = (message: CodingMessage, moved: ArrayBuffer[] = []): void =>
  parentPort!.postMessage(message, moved);

try {
  const blocks =
    source.kind === 'table'
      ? tableBlocks(input, source)
      : withUnpackedParquet(input, source.path, (file) => file.blocks(source.expressions));
  for await (const block of codedBlocks(blocks, coding)) {
    for (let left; (left = Atomics.load(room, 0)) <= 0;) Atomics.wait(room, 0, left);
    if (Atomics.load(stop, 0) === 1) break;
    const arrays = Object.values(block).filter((part) => ArrayBuffer.isView(part));
    const buffers = arrays.map(({ buffer }) => buffer as ArrayBuffer);
    const kibibytes = Math.ceil(buffers.reduce((sum, { byteLength }) => sum + byteLength, 0) / 1024);
    Atomics.sub(room, 0, kibibytes);
    send({ block, kibibytes }, buffers);
  }
  send({ done: true });
} catch (error) {
  if (!(error instanceof UserError)) throw error;
  send({ failure: describeFailure(error) });
}
