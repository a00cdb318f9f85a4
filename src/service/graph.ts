import type { GraphWriter } from '../ingest/graph-writer.js';
import { writerMetrics } from '../ingest/metrics.js';
import { perContext, resource } from './context.js';

const writerMetricsOf = perContext((context) => writerMetrics(context.registry));

/** The store that the settings name, migrated. Throws `Unavailable` while it is down. */
export const storeOf = resource(
  async ({ settings }) => {
    const { openStore } = await import('../store/open.js');
    const { uri, ...login } = settings.neo4j;
    return openStore({
      location: uri ? { kind: 'neo4j', uri, ...login } : { kind: 'embedded', dir: settings.data },
      rules: settings.rules,
      secret: settings.secret,
    });
  },
  (store) => store.close(),
);

/** The process's one writer. */
export const writerOf = resource(async (context): Promise<GraphWriter> => {
  const { GraphWriter } = await import('../ingest/graph-writer.js');
  return new GraphWriter(await storeOf(context), writerMetricsOf(context));
});
