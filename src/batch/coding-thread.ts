import { on } from 'node:events';
import { Worker } from 'node:worker_threads';
import type { Input } from '../connectors/files/input.js';
import type { TableLayout } from '../connectors/files/layout.js';
import { type Failure, reviveFailure } from '../support/job-messages.js';
import { packageFile } from '../support/package-file.js';
import type { CodedBlock, Coding } from './coded-blocks.js';

export interface CodingJob {
  input: Input;
  source: TableLayout | { kind: 'parquet'; path: string; expressions: string };
  coding: Coding;
}

export interface CodingTask {
  job: CodingJob;
  /** One shared number: how many more KiB the worker may send before it has to wait. */
  room: Int32Array;
  /** One shared number: 1 once no more blocks are wanted. */
  stop: Int32Array;
}

export type CodingMessage = { block: CodedBlock; kibibytes: number } | { failure: Failure } | { done: true };

/** New values crowd at the start of a file, so each thread is the slower one for a while. */
const KIBIBYTES_AHEAD = 192 * 1024;

/** The same blocks as `codedBlocks`, made by a worker thread while this one uses them. */
export async function* codedBlocksInThread(job: CodingJob): AsyncGenerator<CodedBlock> {
  const room = new Int32Array(new SharedArrayBuffer(4)).fill(KIBIBYTES_AHEAD);
  const stop = new Int32Array(new SharedArrayBuffer(4));
  const task: CodingTask = { job, room, stop };
  const worker = new Worker(packageFile('dist/batch/coding-worker.js'), { workerData: task });
  const exited = new Promise((resolve) => worker.once('exit', resolve));
  try {
    for await (const [message] of on(worker, 'message') as AsyncIterable<[CodingMessage]>) {
      if ('done' in message) return;
      if ('failure' in message) throw reviveFailure(message.failure);
      // A Buffer arrives as a plain Uint8Array.
      yield { ...message.block, bytes: Buffer.from(message.block.bytes.buffer) };
      Atomics.add(room, 0, message.kibibytes);
      Atomics.notify(room, 0);
    }
  } finally {
    // `terminate` would leave a file open, and could cut into a call to DuckDB.
    Atomics.store(stop, 0, 1);
    Atomics.store(room, 0, KIBIBYTES_AHEAD);
    Atomics.notify(room, 0);
    await exited;
  }
}
