import { expect, it } from 'vitest';
import { runTrial } from './trial.js';

it(
  'the embedded store loses nothing to kill -9, a restore, a full disk or a flood',
  { timeout: 400_000 },
  async () => {
    const { failures, notes } = await runTrial({
      faults: { kill: 2, restore: 1, 'full-disk': 1, overload: 1 },
      seed: 1,
      eventsPerSecond: 500,
    });
    console.info(notes.join('\n'));
    expect(failures).toEqual([]);
  },
);
