import type { StoreRecord } from '../../graph/store/backend.js';
import { Connection, type Neo4jLocation } from '../../graph/store/neo4j/connection.js';
import * as neo4j from '../../graph/store/neo4j/inspect.js';
import type { Context } from '../context.js';
import type { Checkup } from './checkup.js';
import { ok } from './finding.js';
import { indexVerdicts, memoryVerdicts, versionVerdict } from './neo4j-verdicts.js';
import { formatVerdict } from './store-verdicts.js';

/** Gives what the store has recorded, or undefined if that couldn't be read. */
export async function checkNeo4j(
  checkup: Checkup,
  context: Context,
  location: Neo4jLocation,
): Promise<StoreRecord | undefined> {
  const connection = await checkup.run(
    'neo4j',
    async () => {
      const opened = new Connection(location);
      await context.onClose(() => opened.close());
      await opened.run('RETURN 1');
      return opened;
    },
    () => [ok(`Connected to ${location.uri}.`)],
    {
      level: 'error',
      remedy: 'Check that Neo4j is running, NEO4J_URI (with +s for TLS), the login and NEO4J_DATABASE.',
    },
  );
  if (!connection) return undefined;
  const { run } = connection;
  // A managed service may keep these from a login that can do all that the service needs.
  const byHand = {
    level: 'warning',
    remedy: 'Check this by hand, or run `doctor` with a login that may see it.',
  } as const;
  const withoutRights = {
    level: 'error',
    remedy: 'Name the server that takes writes, or a neo4j:// URI, and a login with the role `architect`.',
  } as const;

  await checkup.run(
    'neo4j_version',
    () => neo4j.readVersion(run),
    (found) => [versionVerdict(found)],
    byHand,
  );
  await checkup.run(
    'neo4j_rights',
    () => neo4j.tryWriting(connection),
    () => [ok('The login may write.')],
    withoutRights,
  );
  await checkup.run('neo4j_memory', () => neo4j.readMemory(run), memoryVerdicts, byHand);
  const record = await checkup.run(
    'store',
    () => neo4j.readStoreRecord(run),
    (found) => [formatVerdict(found, 'in Neo4j')],
    withoutRights,
  );
  if (record && record.format > 0 && record.format <= record.latestFormat) {
    const needed = await neo4j.neededIndexes(record.format);
    await checkup.run(
      'neo4j_indexes',
      () => neo4j.readIndexes(run),
      (found) => indexVerdicts(needed, found),
      byHand,
    );
  }
  return record;
}
