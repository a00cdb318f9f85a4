/** Runs `codedBlocks` on the second core. See `coding-thread.ts`. */
import { parentPort, workerData } from 'node:worker_threads';
import { UserError } from '../support/errors.js';
import { describeFailure } from '../support/job-messages.js';
import { codedBlocks } from './coded-blocks.js';
import type { CodingMessage, CodingTask } from './coding-thread.js';

const { job, room } = workerData as CodingTask;
const send = (message: CodingMessage, moved: ArrayBuffer[] = []): void =>
  parentPort!.postMessage(message, moved);

try {
  for await (const block of codedBlocks(job)) {
    while (Atomics.load(room, 0) === 0) Atomics.wait(room, 0, 0);
    Atomics.sub(room, 0, 1);
    const arrays = Object.values(block).filter((part) => ArrayBuffer.isView(part));
    send(
      { block },
      arrays.map(({ buffer }) => buffer as ArrayBuffer),
    );
  }
  send({ done: true });
} catch (error) {
  if (!(error instanceof UserError)) throw error;
  send({ failure: describeFailure(error) });
}
