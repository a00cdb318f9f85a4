import { once } from 'node:events';
import { realpath } from 'node:fs/promises';
import { connect, type Socket } from 'node:net';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { Unavailable, UserError } from '../support/errors.js';
import { type JobControl, type JobReply, reviveFailure } from '../support/job-messages.js';

/** Raised with any change to `JobRequest`, `JobReply`, or a job's input or output. */
export const JOB_PROTOCOL = 2;

export interface JobRequest {
  protocol: number;
  /** The store that the command's own settings name. */
  storeId: string;
  job: string;
  input: unknown;
}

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
      else throw reviveFailure(reply.failure, 'The job failed in the server, whose log has more: ');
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
