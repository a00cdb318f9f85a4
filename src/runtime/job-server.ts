import { once } from 'node:events';
import { chmod, mkdir, mkdtemp, realpath, rm, symlink } from 'node:fs/promises';
import { createServer, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { Unavailable, UserError } from '../support/errors.js';
import { describeFailure, type JobControl } from '../support/job-messages.js';
import type { Context } from './context.js';
import { storeOf } from './graph.js';
import type { Job } from './job.js';
import {
  connectToServer,
  JOB_PROTOCOL,
  type JobRequest,
  readMessages,
  sendMessage,
  socketPathIn,
} from './job-socket.js';
import { runJobHere } from './run-job.js';

type AnyJob = Job<never, unknown>;

/** The shortest limit among systems. A longer address is cut off silently. */
const MAX_SOCKET_PATH_BYTES = 103;

async function runRequest(
  context: Context,
  jobs: readonly AnyJob[],
  request: JobRequest,
  control: JobControl,
): Promise<unknown> {
  const job = jobs.find(({ name }) => name === request.job);
  if (request.protocol !== JOB_PROTOCOL || !job) {
    throw new UserError('server_version', 'The server on this data folder is another version. Restart it.');
  }
  if (request.storeId !== (await storeOf(context)).storeId) {
    throw new UserError(
      'other_store',
      "The server on this data folder uses another store. Give the command the server's NEO4J_URI, or another --data.",
    );
  }
  return runJobHere(context, job, request.input as never, control);
}

/** Where to listen: in the data folder, or else in a private temporary folder that it links to. */
async function prepareAddress(path: string): Promise<string> {
  await mkdir(dirname(path), { recursive: true });
  await chmod(dirname(path), 0o700);
  await rm(path, { force: true });
  if (Buffer.byteLength(path) <= MAX_SOCKET_PATH_BYTES) return path;
  const address = join(await mkdtemp(join(tmpdir(), 'devicegraph-')), 'jobs.sock');
  await symlink(address, path);
  return address;
}

/** Runs jobs for commands on the same data folder. Only the user who runs the server can reach its socket. */
export async function startJobServer(
  context: Context,
  jobs: readonly AnyJob[],
): Promise<{ stop(): Promise<void> }> {
  const { data } = context.settings;
  const other = await connectToServer(data);
  if (other) {
    other.destroy();
    throw new UserError(
      'data_folder_in_use',
      `A server is already running on ${data}. Give this one its own --data.`,
    );
  }

  const running = new Map<AbortController, Promise<void>>();

  async function answer(socket: Socket, request: JobRequest, signal: AbortSignal): Promise<void> {
    try {
      const progress: JobControl['progress'] = (update) => sendMessage(socket, { progress: update });
      sendMessage(socket, { output: await runRequest(context, jobs, request, { progress, signal }) });
    } catch (error) {
      // With no reply, the command says that the server stopped.
      if (signal.aborted) return;
      const expected = error instanceof UserError || error instanceof Unavailable;
      if (!expected) context.log.error({ job: request.job, err: error }, 'a job failed');
      sendMessage(socket, { failure: describeFailure(error) });
    } finally {
      socket.end();
    }
  }

  async function serve(socket: Socket, asked: AbortController): Promise<void> {
    let answering: Promise<void> | undefined;
    try {
      // Reading on after the request is how we learn that the command has gone.
      for await (const request of readMessages<JobRequest>(socket))
        answering ??= answer(socket, request, asked.signal);
    } catch (error) {
      context.log.debug({ err: error }, 'a command hung up');
    }
    asked.abort();
    await answering;
  }

  const server = createServer((socket) => {
    const asked = new AbortController();
    running.set(
      asked,
      serve(socket, asked).finally(() => running.delete(asked)),
    );
  });
  await mkdir(data, { recursive: true });
  const path = socketPathIn(await realpath(data));
  const address = await prepareAddress(path);
  await once(server.listen(address), 'listening');

  return {
    async stop() {
      server.close();
      if (address !== path)
        await Promise.all([path, dirname(address)].map((left) => rm(left, { recursive: true, force: true })));
      for (const asked of running.keys()) asked.abort();
      await Promise.all(running.values());
    },
  };
}
