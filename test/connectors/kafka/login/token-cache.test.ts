import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { TokenCache } from '../../../../src/connectors/kafka/login/token-cache.js';
import { DAY, SECOND } from '../../../../src/support/duration.js';
import { Unavailable } from '../../../../src/support/errors.js';
import { createLogger } from '../../../../src/support/log.js';

describe('the token cache', () => {
  beforeEach(() => void vi.useFakeTimers());
  afterEach(() => void vi.useRealTimers());

  function setUp(lifeMs = 100 * SECOND) {
    const issuer = { asked: 0, issued: 0, isDown: false };
    const cache = new TokenCache(async () => {
      issuer.asked++;
      if (issuer.isDown) throw new Unavailable('kafka', 'down');
      return { value: `token ${++issuer.issued}`, expiresAt: Date.now() + lifeMs };
    }, createLogger('silent'));
    return { issuer, cache, value: async () => (await cache.get()).value };
  }
  const wait = (seconds: number) => vi.advanceTimersByTimeAsync(seconds * SECOND);

  it('gives all connections one token, and renews it unasked before they log in again', async () => {
    const { issuer, cache, value } = setUp();
    expect(await Promise.all([value(), value(), value()])).toEqual(['token 1', 'token 1', 'token 1']);
    await wait(60);
    expect(await value()).toBe('token 1');
    await wait(19);
    expect(issuer.asked).toBe(2);
    expect(await cache.get()).toMatchObject({ value: 'token 2', isNew: false });
  });

  it('hides an outage that ends before the token does', async () => {
    const { issuer, value } = setUp();
    await value();
    issuer.isDown = true;
    await wait(85);
    expect(await value()).toBe('token 1');
    issuer.isDown = false;
    await wait(10);
    expect(await value()).toBe('token 2');
  });

  it('gives no expired token, and spares an issuer that is down', async () => {
    const { issuer, value } = setUp();
    await value();
    issuer.isDown = true;
    await wait(200);
    const asked = issuer.asked;
    for (let tries = 0; tries < 20; tries++) await expect(value()).rejects.toThrow('down');
    expect(issuer.asked).toBe(asked + 1);
    issuer.isDown = false;
    await wait(1);
    expect(await value()).toBe('token 2');
  });

  it('drops a refused token, and not its successor', async () => {
    const { cache, value } = setUp();
    cache.discard(await value());
    expect(await cache.get()).toMatchObject({ value: 'token 2', isNew: true });
    cache.discard('token 1');
    expect(await value()).toBe('token 2');
  });

  it('neither spins on a token of a year, nor renews once it is closed', async () => {
    const { issuer, cache, value } = setUp(365 * DAY);
    await value();
    await wait(3600);
    cache.close();
    await vi.advanceTimersByTimeAsync(400 * DAY);
    expect(issuer.asked).toBe(1);
  });
});
