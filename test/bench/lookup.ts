import type { Bench } from './harness.js';
import { measureLookups } from './support/lookups.js';

export default async function (bench: Bench): Promise<void> {
  await measureLookups(bench, { baseline: 'a bare Express route', target: 0.7, warmSeconds: 2 });
}
