import type { GraphStore, StoreLocation } from '../graph/store/open.js';
import type { GraphWriter } from '../graph/write/graph-writer.js';
import { writerMetrics } from '../graph/write/metrics.js';
import type { Rules } from '../identity/rules.js';
import { perContext, resource } from './context.js';
import type { Settings } from './settings/schema.js';

const writerMetricsOf = perContext((context) => writerMetrics(context.registry));

async function open({ neo4j, data, secret }: Settings, rules: Rules | undefined): Promise<GraphStore> {
  const { openStore } = await import('../graph/store/open.js');
  const { uri, ...login } = neo4j;
  const location: StoreLocation = uri ? { kind: 'neo4j', uri, ...login } : { kind: 'embedded', dir: data };
  return openStore({ location, rules, secret });
}

/** The store that the settings name, migrated. Throws `Unavailable` while it is down. */
export const storeOf = resource(
  ({ settings }) => open(settings, settings.rules),
  (store) => store.backend.close(),
);

/** For `rebuild`, whose settings may hold rules that the store does not have yet. */
export const storeUnderItsOwnRules = resource(
  ({ settings }) => open(settings, undefined),
  (store) => store.backend.close(),
);

/** The process's one writer. */
export const writerOf = resource(async (context): Promise<GraphWriter> => {
  const { GraphWriter } = await import('../graph/write/graph-writer.js');
  return new GraphWriter(await storeOf(context), writerMetricsOf(context));
});
