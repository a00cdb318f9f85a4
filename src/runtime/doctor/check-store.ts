import type { StoreRecord } from '../../graph/store/backend.js';
import { inspectEmbedded } from '../../graph/store/embedded/inspect.js';
import { parseState } from '../../graph/store/state.js';
import type { Context } from '../context.js';
import { locationOf } from '../graph.js';
import type { Checkup } from './checkup.js';
import { freeBytesFor, roomVerdict } from './data-folder.js';
import { formatVerdict, rulesVerdicts, secretVerdict } from './store-verdicts.js';

/** The data folder, the store's server if it has one, and what the store has recorded. */
export async function checkStore(checkup: Checkup, context: Context): Promise<void> {
  const { settings } = context;
  await checkDataFolder(checkup, context);
  const record = await checkGraph(checkup, context);
  // A newer version's state may mean anything.
  if (!record || record.format > record.latestFormat) return;
  const state = record.state === null ? null : parseState(record.state);
  checkup.add('secret', [secretVerdict(state, settings.secret)]);
  if (state) checkup.add('rules', rulesVerdicts(state, settings));
}

async function checkDataFolder(
  checkup: Checkup,
  { settings: { data, neo4j, server } }: Context,
): Promise<void> {
  if (neo4j.uri && !server.roles.includes('reports')) return;
  await checkup.run(
    'data',
    () => freeBytesFor(data),
    (bytes) => [roomVerdict(data, bytes)],
    { level: 'error', remedy: 'Let this user write there, or name another folder with --data.' },
  );
}

async function checkGraph(checkup: Checkup, context: Context): Promise<StoreRecord | undefined> {
  const location = locationOf(context.settings);
  if (location.kind === 'neo4j') {
    const { checkNeo4j } = await import('./check-neo4j.js');
    return checkNeo4j(checkup, context, location);
  }
  return checkup.run(
    'store',
    () => inspectEmbedded(location.dir),
    (record) => [formatVerdict(record, `in ${location.dir}`)],
    {
      level: 'error',
      remedy:
        "Let the service's user write graph.mdb and graph.mdb-lock, and run this as that user. If the file is damaged, restore a backup.",
    },
  );
}
