import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../src/support/errors.js';

const PATIENCE_MS = 180_000;

/** Polls until the condition holds. A condition that throws is tried again, since servers come and go. */
export async function until(
  what: string,
  condition: () => Promise<boolean> | boolean,
  everyMs = 200,
): Promise<void> {
  const deadline = Date.now() + PATIENCE_MS;
  let failure = '';
  while (Date.now() < deadline) {
    try {
      if (await condition()) return;
    } catch (error) {
      failure = ` (${messageOf(error)})`;
    }
    await sleep(everyMs);
  }
  throw new Error(`Gave up waiting until ${what}${failure}`);
}
