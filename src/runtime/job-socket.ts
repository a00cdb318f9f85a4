import { once } from 'node:events';
import { realpath } from 'node:fs/promises';
import { connect, type Socket } from 'node:net';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { type ErrorCode, messageOf, Unavailable, UserError } from '../support/errors.js';
import type { JobControl, JobProgress } from './job.js';

/** Raised with any change to the messages below or to a job's input or output. */
export const JOB_PROTOCOL = 2;

export interface JobRequest {
  protocol: number;
  /** The store that the command's own settings name. */
  storeId: string;
  job: string;
  input: unknown;
}

interface Failure {
  message: string;
  code?: ErrorCode;
  dependency?: Unavailable['dependency'];
}

export type JobReply = { progress: JobProgress } | { output: unknown } | { failure: Failure };

const LENGTH_BYTES = 4;

export function socketPathIn(dataDir: string): string {
  return join(dataDir, 'run', 'jobs.sock');
}

export function sendMessage(socket: Socket, message: JobRequest | JobReply): void {
  if (!socket.writable) return;
  const bytes = serialize(message);
  const length = Buffer.alloc(LENGTH_BYTES);
  length.writeUInt32BE(bytes.length);
  socket.write(Buffer.concat([length, bytes]));
}

export async function* readMessages<T>(socket: Socket): AsyncGenerator<T> {
  let chunks: Buffer[] = [];
  let held = 0;
  let needed = LENGTH_BYTES;
  for await (const chunk of socket as AsyncIterable<Buffer>) {
    chunks.push(chunk);
    held += chunk.length;
    while (held >= needed) {
      const bytes = Buffer.concat(chunks);
      needed = LENGTH_BYTES + bytes.readUInt32BE();
      if (held < needed) break;
      yield deserialize(bytes.subarray(LENGTH_BYTES, needed)) as T;
      chunks = [bytes.subarray(needed)];
      held -= needed;
      needed = LENGTH_BYTES;
    }
  }
}

export function describeFailure(error: unknown): Failure {
  if (error instanceof UserError) return { message: error.message, code: error.code };
  if (error instanceof Unavailable) return { message: error.message, dependency: error.dependency };
  return { message: messageOf(error) };
}

function reviveFailure({ message, code, dependency }: Failure): Error {
  if (code) return new UserError(code, message);
  if (dependency) return new Unavailable(dependency, message);
  return new Error(`The job failed in the server, whose log has more: ${message}`);
}

/** A connection to the server that holds this data folder, or null when none does. */
export async function connectToServer(dataDir: string): Promise<Socket | null> {
  try {
    // The socket is behind a link where the data folder's path is too long for a socket address.
    const socket = connect(await realpath(socketPathIn(dataDir)));
    await once(socket, 'connect');
    return socket;
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'ENOENT' || code === 'ENOTDIR' || code === 'ECONNREFUSED') return null;
    if (code !== 'EACCES') throw error;
    throw new UserError('data_folder_denied', `${dataDir} is another user's. Run the command as that user.`);
  }
}

/** Asks the server for one job and relays what it says. Closing the connection aborts the job. */
export async function runThrough(
  socket: Socket,
  request: Omit<JobRequest, 'protocol'>,
  { progress, signal }: JobControl,
): Promise<unknown> {
  const hangUp = (): void => void socket.destroy();
  signal.addEventListener('abort', hangUp);
  try {
    signal.throwIfAborted();
    sendMessage(socket, { protocol: JOB_PROTOCOL, ...request });
    for await (const reply of readMessages<JobReply>(socket)) {
      if ('progress' in reply) progress(reply.progress);
      else if ('output' in reply) return reply.output;
      else throw reviveFailure(reply.failure);
    }
  } catch (error) {
    signal.throwIfAborted();
    const { code } = error as NodeJS.ErrnoException;
    if (code !== 'EPIPE' && code !== 'ECONNRESET') throw error;
  } finally {
    signal.removeEventListener('abort', hangUp);
    hangUp();
  }
  throw new Unavailable('activity', 'The server on this data folder stopped before the job finished.');
}
