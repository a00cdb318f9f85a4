import { existsSync } from 'node:fs';
import type { GraphStore, StoreLocation, StoreOptions } from '../graph/store/open.js';
import type { GraphWriter } from '../graph/write/graph-writer.js';
import { writerMetrics } from '../graph/write/metrics.js';
import { type Context, perContext, resource } from './context.js';

const writerMetricsOf = perContext((context) => writerMetrics(context.registry));

const needExistingStore = new WeakSet<Context>();

/** From now on the context refuses to make a store, so that a slip in --data is not taken for an empty graph. */
export function requireExistingStore(context: Context): void {
  needExistingStore.add(context);
}

/** With Neo4j, the store can exist while the data folder is a slip. */
export function lacksDataFolder(context: Context): boolean {
  return needExistingStore.has(context) && !existsSync(context.settings.data);
}

async function open(
  context: Context,
  given: Pick<StoreOptions, 'rules' | 'formerRules' | 'ingest'>,
): Promise<GraphStore> {
  const { neo4j, data, secret } = context.settings;
  const { openStore } = await import('../graph/store/open.js');
  const { uri, ...login } = neo4j;
  const location: StoreLocation = uri ? { kind: 'neo4j', uri, ...login } : { kind: 'embedded', dir: data };
  const existingOnly = needExistingStore.has(context);
  return openStore({ location, ...given, secret, existingOnly, notify: context.notify });
}

/** The store that the settings name, migrated. Throws `Unavailable` while it is down. */
export const storeOf = resource(
  (context) => {
    const { rules, formerRules, ingest } = context.settings;
    return open(context, { rules, formerRules, ingest });
  },
  (store) => store.backend.close(),
);

/** For `rebuild`, whose settings may hold rules and ingest settings that the store does not have yet. */
export const storeUnderItsOwnRules = resource(
  (context) => open(context, {}),
  (store) => store.backend.close(),
);

/** The process's one writer. */
export const writerOf = resource(async (context): Promise<GraphWriter> => {
  const { GraphWriter } = await import('../graph/write/graph-writer.js');
  return new GraphWriter(await storeOf(context), writerMetricsOf(context));
});
