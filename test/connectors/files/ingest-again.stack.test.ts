import { it } from 'vitest';
import { scratchDir } from '../../support/cli.js';
import { freshTopics, wipedNeo4j } from '../../support/stack.js';
import { expectRowsCountedOnce } from './read-again.js';

it('counts the rows of a file once through Kafka and Neo4j', async () => {
  const { env } = await wipedNeo4j({ keepSchema: true });
  await expectRowsCountedOnce(['--data', scratchDir()], {
    ...env,
    ...freshTopics().env,
    DEVICEGRAPH_SECRET: 'again',
  });
});
