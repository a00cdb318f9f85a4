import { defineConfig, type TestProjectInlineConfiguration } from 'vitest/config';
import { BaseSequencer, type TestSpecification } from 'vitest/node';
import { launchObstacle } from './scripts/stack/jars.js';
import { forgetUserSettings, LANES, serversAreNamed } from './scripts/stack/test-servers.js';
import { skippedSuites } from './test/support/skipped-suites.js';

forgetUserSettings();

const obstacle = serversAreNamed() ? null : launchObstacle();
if (obstacle && process.env.DEVICEGRAPH_TEST_STRICT) {
  throw new Error(`DEVICEGRAPH_TEST_STRICT allows no skipped suite, but ${obstacle}`);
}

const plain: TestProjectInlineConfiguration = {
  test: {
    name: 'plain',
    include: ['test/**/*.test.ts'],
    exclude: ['test/**/*.stack.test.ts'],
    testTimeout: 120_000,
    hookTimeout: 120_000,
    expect: { poll: { timeout: 60_000, interval: 100 } },
    maxWorkers: LANES,
  },
};

const stack: TestProjectInlineConfiguration = {
  test: {
    name: 'stack',
    include: ['test/**/*.stack.test.ts'],
    globalSetup: 'test/support/global-setup.ts',
    testTimeout: 300_000,
    hookTimeout: 300_000,
    expect: { poll: { timeout: 180_000, interval: 200 } },
    // A named Neo4j is one database for all files, so they then take turns.
    ...(serversAreNamed() ? { maxWorkers: 1, sequence: { groupOrder: 1 } } : { maxWorkers: LANES }),
  },
};

/** The server suites take longest, whatever their size, so they start first and no lane idles at the end. */
class ServersFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    const isPlain = ({ project }: TestSpecification) => Number(project.name === 'plain');
    return (await super.sort(files)).sort((one, other) => isPlain(one) - isPlain(other));
  }
}

export default defineConfig({
  test: {
    sequence: { sequencer: ServersFirst },
    projects: obstacle ? [plain] : [plain, stack],
    reporters: obstacle ? ['default', skippedSuites(obstacle)] : ['default'],
  },
});
