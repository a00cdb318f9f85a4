import { existsSync } from 'node:fs';
import type { GraphStore, StoreLocation, StoreOptions } from '../graph/store/open.js';
import type { GraphWriter } from '../graph/write/graph-writer.js';
import { workerMetrics, writerMetrics } from '../graph/write/metrics.js';
import type { CommitWorker } from '../graph/write/worker/client.js';
import { type Context, perContext, resource } from './context.js';
import type { Settings } from './settings/schema.js';

const writerMetricsOf = perContext((context) => writerMetrics(context.registry));

const needExistingStore = new WeakSet<Context>();
const needCommitWorker = new WeakSet<Context>();

/** For a process that must go on answering during a commit. Call it before the store is opened. */
export function requireCommitWorker(context: Context): void {
  needCommitWorker.add(context);
}

/** From now on the context refuses to make a store, so that a slip in --data is not taken for an empty graph. */
export function requireExistingStore(context: Context): void {
  needExistingStore.add(context);
}

/** With Neo4j, the store can exist while the data folder is a slip. */
export function lacksDataFolder(context: Context): boolean {
  return needExistingStore.has(context) && !existsSync(context.settings.data);
}

export function locationOf({ neo4j: { uri, ...login }, data }: Settings): StoreLocation {
  return uri ? { kind: 'neo4j', uri, ...login } : { kind: 'embedded', dir: data };
}

async function open(
  context: Context,
  given: Pick<StoreOptions, 'rules' | 'formerRules' | 'ingest'>,
): Promise<GraphStore> {
  const { secret } = context.settings;
  const { openStore } = await import('../graph/store/open.js');
  const location = locationOf(context.settings);
  const existingOnly = needExistingStore.has(context);
  const { notify, patience } = context;
  return openStore({ location, ...given, secret, existingOnly, notify, patience });
}

async function workerFor(context: Context, store: GraphStore): Promise<CommitWorker> {
  const { CommitWorker } = await import('../graph/write/worker/client.js');
  const { settings, log, registry } = context;
  const { opened: state, ingest, migration } = store;
  const opened = { location: locationOf(settings), secret: settings.secret, state, ingest, migration };
  const worker = new CommitWorker(opened, log, workerMetrics(registry));
  store.backend.handOver?.(worker);
  return worker;
}

const graphOf = resource(
  async (context): Promise<{ store: GraphStore; worker?: CommitWorker }> => {
    const { rules, formerRules, ingest } = context.settings;
    const store = await open(context, { rules, formerRules, ingest });
    return needCommitWorker.has(context) ? { store, worker: await workerFor(context, store) } : { store };
  },
  async ({ store, worker }) => {
    await worker?.close();
    await store.backend.close();
  },
);

/** The store that the settings name, migrated. Throws `Unavailable` while it is down. */
export async function storeOf(context: Context): Promise<GraphStore> {
  return (await graphOf(context)).store;
}

/** Undefined in a command, which commits in place. */
export async function commitWorkerOf(context: Context): Promise<CommitWorker | undefined> {
  return (await graphOf(context)).worker;
}

/** For `rebuild`, whose settings may hold rules and ingest settings that the store does not have yet. */
export const storeUnderItsOwnRules = resource(
  (context) => open(context, {}),
  (store) => store.backend.close(),
);

/** The process's one writer. */
export const writerOf = resource(async (context): Promise<GraphWriter> => {
  const { GraphWriter } = await import('../graph/write/graph-writer.js');
  const { store, worker } = await graphOf(context);
  return new GraphWriter(store, writerMetricsOf(context), undefined, worker);
});
