import { describe, expect, it, onTestFinished } from 'vitest';
import { LeaseLost, publishedCursor, RelayLease } from '../../../src/connectors/kafka/relay-lease.js';
import { openStore } from '../../../src/graph/store/open.js';
import { scratchDir } from '../../support/cli.js';

const DURATION = 1000;

async function rivals() {
  const store = await openStore({ location: { kind: 'embedded', dir: scratchDir() } });
  onTestFinished(() => store.backend.close());
  const clock = { now: 0 };
  const first = new RelayLease(store.backend, 'changes', DURATION, () => clock.now);
  // Its clock reads another time altogether.
  const second = new RelayLease(store.backend, 'changes', DURATION, () => clock.now + 1e9);
  return { store, clock, first, second };
}

describe('RelayLease', () => {
  it('goes to one of two that ask together', async () => {
    const { first, second } = await rivals();
    expect(new Set(await Promise.all([first.acquire(), second.acquire()]))).toEqual(new Set([0, null]));
  });

  it('stays with a holder that renews, and passes on with its cursor when that one falls silent', async () => {
    const { clock, first, second } = await rivals();
    await first.acquire();
    for (let cursor = 1; cursor <= 5; cursor++) {
      clock.now += DURATION / 2;
      await first.keep(cursor);
      expect(await second.acquire()).toBeNull();
    }
    clock.now += DURATION;
    expect(await second.acquire()).toBe(5);
    await expect(first.keep(6)).rejects.toThrow(LeaseLost);
  });

  it('passes on at once when released', async () => {
    const { store, first, second } = await rivals();
    await first.acquire();
    await first.release(7);
    expect(await publishedCursor(store.backend, 'changes')).toBe(7);
    expect(await second.acquire()).toBe(7);
  });

  it('has the new holder publish again whatever a frozen one may have sent late', async () => {
    const { clock, first, second } = await rivals();
    await first.acquire();
    await first.save(3);
    first.willSend();
    await second.acquire();
    clock.now += DURATION;
    await second.acquire();
    await second.save(9);

    await expect(first.keep(4)).rejects.toThrow(LeaseLost);
    expect(await first.acquire()).toBeNull();
    await expect(second.save(10)).rejects.toThrow(LeaseLost);
    expect(await second.acquire()).toBe(3);
  });

  it('refuses the state of a newer version', async () => {
    const { store, first } = await rivals();
    await store.backend.swapNote('relay:changes', null, JSON.stringify({ format: 2 }));
    await expect(first.acquire()).rejects.toThrow('newer devicegraph');
  });
});
