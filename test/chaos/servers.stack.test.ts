import { describe, expect, it, onTestFinished } from 'vitest';
import { launchObstacle } from '../../scripts/stack/jars.js';
import { startKafka } from '../../scripts/stack/kafka.js';
import { startNeo4j } from '../../scripts/stack/neo4j.js';
import { missing } from '../support/tools.js';
import { runTrial } from './trial.js';

// It kills its servers, so it launches its own.
describe.skipIf(launchObstacle() && missing('servers that can be launched and killed'))(
  'Kafka into Neo4j',
  () => {
    it('loses nothing to one of each fault', { timeout: 900_000 }, async () => {
      const [neo4j, kafka] = await Promise.all([startNeo4j(), startKafka()]);
      onTestFinished(async () => void (await Promise.all([neo4j.stop(), kafka.stop()])));
      const { failures, notes } = await runTrial({
        servers: { neo4j, kafka },
        faults: {
          'cut-commit': 3,
          kill: 1,
          rebalance: 1,
          freeze: 1,
          'kafka-restart': 1,
          'neo4j-restart': 1,
          'transaction-memory': 1,
        },
        seed: 1,
        eventsPerSecond: 100,
      });
      console.info(notes.join('\n'));
      expect(failures).toEqual([]);
    });
  },
);
