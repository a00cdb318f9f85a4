import { finishesWithin } from '../support/deadline.js';
import { type Background, startBackground } from './background.js';
import type { Context } from './context.js';
import { FEATURES } from './features/index.js';
import { type AccessKey, accessKeys } from './settings/access.js';

export interface Listener {
  url: string;
  /** Takes no new connections, and resolves when the requests in hand are answered. */
  drain(): Promise<void>;
  /** Cuts whatever is left. */
  close(): void;
}

export interface RunningServer {
  url: string;
  /** Rejects if the process can't go on. */
  failure: Promise<never>;
  /** Finishes the work in hand, within `server.drainTimeout`, and closes the context. */
  stop(): Promise<void>;
}

const SHORT_KEY_LENGTH = 16;
const CLOSE_TIMEOUT_MS = 4000;

async function stop(context: Context, background: Background, listener?: Listener): Promise<void> {
  const drained = Promise.all([background.stop(), listener?.drain()]);
  if (!(await finishesWithin(drained, context.settings.server.drainTimeout))) {
    context.log.warn('work was still in hand at server.drainTimeout; none of it had been acknowledged');
  }
  listener?.close();
  await finishesWithin(context.close(), CLOSE_TIMEOUT_MS);
}

/** All of `serve` but its signals. It listens even while Neo4j or Kafka is down. */
export async function startServer(
  context: Context,
  listen: (context: Context, keys: readonly AccessKey[]) => Promise<Listener>,
  env = process.env,
): Promise<RunningServer> {
  const keys = accessKeys(context.settings.access, env);
  if (keys.some(({ key }) => key.length < SHORT_KEY_LENGTH)) {
    context.log.warn(`an access key is under ${SHORT_KEY_LENGTH} characters, and could be guessed`);
  }

  const background = await startBackground(context, FEATURES).catch(async (error: unknown) => {
    await finishesWithin(context.close(), CLOSE_TIMEOUT_MS);
    throw error;
  });
  try {
    const listener = await listen(context, keys);
    return {
      url: listener.url,
      failure: background.failure,
      stop: () => stop(context, background, listener),
    };
  } catch (error) {
    await stop(context, background);
    throw error;
  }
}
