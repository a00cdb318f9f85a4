import { setTimeout } from 'node:timers/promises';

const PATIENCE_MS = 90_000;
const PAUSE_MS = 50;

/** Looks until `obstacles` names none, and fails with those that stay. */
export async function waitFor(obstacles: () => Promise<string[]>): Promise<void> {
  const deadline = performance.now() + PATIENCE_MS;
  for (let left = await obstacles(); left.length > 0; left = await obstacles()) {
    if (performance.now() > deadline) throw new Error(`Still waiting: ${left.join('; ')}`);
    await setTimeout(PAUSE_MS);
  }
}
