import { on } from 'node:events';
import { Worker } from 'node:worker_threads';
import { type Failure, reviveFailure } from '../support/job-messages.js';
import { packageFile } from '../support/package-file.js';
import type { CodedBlock, CodingJob } from './coded-blocks.js';

export interface CodingTask {
  job: CodingJob;
  /** One shared number: how many more blocks the worker may send before it has to wait. */
  room: Int32Array;
}

export type CodingMessage = { block: CodedBlock } | { failure: Failure } | { done: true };

/** New values crowd at the start of a file, so each thread is the slower one for a while. */
const BLOCKS_AHEAD = 256;

/** The same blocks as `codedBlocks`, made by a worker thread while this one uses them. */
export async function* codedBlocksInThread(job: CodingJob): AsyncGenerator<CodedBlock> {
  const room = new Int32Array(new SharedArrayBuffer(4)).fill(BLOCKS_AHEAD);
  const task: CodingTask = { job, room };
  const worker = new Worker(packageFile('dist/batch/coding-worker.js'), { workerData: task });
  try {
    for await (const [message] of on(worker, 'message') as AsyncIterable<[CodingMessage]>) {
      if ('done' in message) return;
      if ('failure' in message) throw reviveFailure(message.failure);
      // A Buffer arrives as a plain Uint8Array.
      yield { ...message.block, bytes: Buffer.from(message.block.bytes.buffer) };
      Atomics.add(room, 0, 1);
      Atomics.notify(room, 0);
    }
  } finally {
    await worker.terminate();
  }
}
