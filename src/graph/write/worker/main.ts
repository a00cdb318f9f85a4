/** The commit worker's process: see `client.ts`. */
import { type GraphStore, type OpenedStore, reopenStore } from '../../store/open.js';
import { inPlace, type Planner, PLANS } from '../plans.js';
import { failureOf, type Message, type Outcome, type Reply, type Request, type Usage } from './messages.js';
import { unpackObservations } from './packed-observations.js';

let opened: OpenedStore;
let store: GraphStore | undefined;
let isBusy = false;
let reportedCpuSeconds = 0;

async function perform(request: Request): Promise<unknown> {
  store ??= await reopenStore(opened);
  switch (request.task) {
    case 'open':
      return null;
    case 'commit': {
      const { plan, input, options } = request;
      const unpacked = plan === 'observe' ? unpackObservations(input as string) : input;
      return inPlace(store).commit(PLANS[plan] as Planner<unknown>, unpacked, options);
    }
    case 'swapNote':
      return store.backend.swapNote(...request.input);
    case 'pruneFeed':
      return store.backend.pruneFeed(...request.input);
  }
}

function usage(): Usage {
  const { user, system } = process.cpuUsage();
  const before = reportedCpuSeconds;
  reportedCpuSeconds = (user + system) / 1e6;
  return { cpuSeconds: reportedCpuSeconds - before, residentBytes: process.memoryUsage.rss() };
}

async function answer(request: Request): Promise<void> {
  isBusy = true;
  const outcome: Outcome = await perform(request).then(
    (output) => ({ output }),
    (error: unknown) => ({ failure: failureOf(error) }),
  );
  isBusy = false;
  // Sending fails only if the server is gone, which `disconnect` deals with.
  process.send!({ ...outcome, usage: usage() } satisfies Reply, () => {});
}

/** Work in hand is given up: nobody is left to acknowledge it. */
async function leave(): Promise<void> {
  if (!isBusy) await store?.backend.close();
}

process.on('message', (message: Message) => {
  if ('store' in message) opened = message.store;
  else void answer(message);
});
process.on('disconnect', () => void leave().finally(() => process.exit()));
// These reach the whole process group, and the server still needs its worker while it drains.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => {});
