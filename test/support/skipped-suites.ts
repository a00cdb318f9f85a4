import { readdirSync } from 'node:fs';
import type { Reporter } from 'vitest/node';

/** Ends the run by naming the suites that could not run, where nobody can miss it. */
export function skippedSuites(obstacle: string): Reporter {
  const suites = readdirSync(new URL('..', import.meta.url), { recursive: true, encoding: 'utf8' })
    .filter((file) => file.endsWith('.stack.test.ts'))
    .sort();
  const rule = '!'.repeat(100);
  const notice = [
    rule,
    `SKIPPED ${suites.length} suites that need Neo4j and Kafka, because ${obstacle}:`,
    ...suites.map((file) => `  test/${file}`),
    'Install Java 17 and Maven, or set DEVICEGRAPH_TEST_NEO4J_URI and DEVICEGRAPH_TEST_KAFKA_BROKERS to servers',
    'that the tests may wipe.',
    rule,
  ];
  return { onTestRunEnd: () => console.error(notice.join('\n')) };
}
