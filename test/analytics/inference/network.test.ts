import { hash } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { networkOf } from '../../../src/analytics/inference/network.js';

describe('networkOf', () => {
  it.each([
    ['203.0.113.7', '203.0.113.7:51234', '::ffff:203.0.113.7', '203.000.113.007', ' 203.0.113.7, 10.0.0.1'],
    ['2001:db8:1:2::1', '2001:0DB8:0001:0002:aaaa:bbbb:cccc:dddd', '[2001:db8:1:2::9]:443'],
  ])('gives one network for the spellings of %s', (...spellings) => {
    const networks = new Set(spellings.map((ip) => networkOf(ip, 64)));
    expect(networks.size).toBe(1);
    expect(networks).not.toContain(null);
  });

  it('groups IPv6 by the given prefix', () => {
    const [one, other] = ['2001:db8:1:2a01::1', '2001:db8:1:2aff::1'];
    expect(networkOf(one, 64)).not.toBe(networkOf(other, 64));
    expect(networkOf(one, 56)).toBe(networkOf(other, 56));
    expect(networkOf(one, 56)).not.toBe(networkOf('2001:db8:1:2b01::1', 56));
  });

  it.each([
    ...['10.1.2.3', '172.16.0.1', '192.168.1.1', '100.64.0.1', '169.254.1.1', '127.0.0.2', '224.0.0.1'],
    ...['0.0.0.0', '255.255.255.255', '::', '::1', 'fe80::1%eth0', 'fd00::1', '::ffff:192.168.0.1'],
    ...['', 'Unknown', '-', 'x.x.x.x', '0'.repeat(32), hash('sha256', '127.0.0.1'), hash('md5', '')],
  ])('leaves out "%s"', (ip) => {
    expect(networkOf(ip, 64)).toBeNull();
  });

  it.each(['ip4375', '167772161', 'aGVsbG8=', 'sha256:AB12', '999.1.1.1', '__proto__'])(
    'keeps %s as a hash',
    (ip) => {
      expect(networkOf(ip, 64)).toBe(ip);
    },
  );
});
