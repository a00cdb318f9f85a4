import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';

const folder = process.env.DEVICEGRAPH_TEST_DATA;

/** Whether the public data sets are at hand. Use as `describe.skipIf(!hasSharedData)`. */
export const hasSharedData = Boolean(folder);

if (!hasSharedData) {
  process.stderr.write('SKIPPED: checks on public data sets. Set DEVICEGRAPH_TEST_DATA to their folder.\n');
}

/** The path of one data set. A folder that is named but lacks the file is a failure, not a skip. */
export function sharedData(name: string): string {
  if (!folder) throw new Error('DEVICEGRAPH_TEST_DATA is not set.');
  const path = resolve(join(folder, name));
  if (!existsSync(path)) throw new Error(`DEVICEGRAPH_TEST_DATA has no ${name}.`);
  return path;
}
