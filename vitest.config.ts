import { defineConfig, type TestProjectInlineConfiguration } from 'vitest/config';
import { launchObstacle } from './test/stack/jars.js';
import { skippedSuites } from './test/stack/skipped-suites.js';
import { forgetUserSettings, serversAreNamed } from './test/stack/test-servers.js';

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
    // Vitest would leave one core idle, which on a small machine is half of them.
    maxWorkers: '100%',
    sequence: { groupOrder: 0 },
  },
};

/** These share one Neo4j, whose Community edition has one database, so they run one at a time. */
const stack: TestProjectInlineConfiguration = {
  test: {
    name: 'stack',
    include: ['test/**/*.stack.test.ts'],
    globalSetup: 'test/stack/global-setup.ts',
    fileParallelism: false,
    testTimeout: 300_000,
    hookTimeout: 300_000,
    expect: { poll: { timeout: 180_000, interval: 200 } },
    sequence: { groupOrder: 1 },
  },
};

export default defineConfig({
  test: {
    projects: obstacle ? [plain] : [plain, stack],
    reporters: obstacle ? ['default', skippedSuites(obstacle)] : ['default'],
  },
});
