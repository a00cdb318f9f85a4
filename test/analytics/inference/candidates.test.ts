import { describe, expect, it } from 'vitest';
import { candidatesOf, type Sighting } from '../../../scripts/inference-weights/known-logs.js';
import { SyntheticWorld } from '../../../scripts/synthetic-world/world.js';
import { PAIR_COLUMNS } from '../../../src/analytics/inference/pairs.js';
import { endsOf } from '../../../src/analytics/inference/scored-pairs.js';
import { DAY, HOUR } from '../../../src/support/duration.js';
import { Random } from '../../../src/support/random.js';
import { daily, IPHONE, names, START, WINDOWS } from './support/sightings.js';

/** Each pair's columns, under a name such as `a b`. */
async function pairsOf(sightings: Sighting[], settings = {}) {
  const candidates = await candidatesOf(sightings, settings);
  const entries = Array.from(candidates.pairs.a, (_, row) => [
    endsOf(candidates, row).join(' ').replaceAll('cookie:', ''),
    Object.fromEntries(PAIR_COLUMNS.map((name) => [name, candidates.pairs[name][row]])),
  ]);
  return Object.fromEntries(entries);
}

describe('candidates', () => {
  it('measures a pair as worked out by hand', async () => {
    const pairs = await pairsOf([
      ...daily(['a', 'b'], 'home', { days: 2, keyword: 'ours' }),
      ...daily(['a', 'c'], 'home', { days: 2, from: 2, hour: 8, keyword: 'ours' }),
      ...daily(['b'], 'home', { days: 2, from: 2, hour: 21, keyword: 'mine' }),
      ...daily(['a', 'b', ...names('colleague', 24)], 'office', { days: 1, hour: 10 }),
      ...daily(['a'], 'hotel', { days: 1, from: 9 }),
    ]);
    const [ours, mine] = [Math.log(28 / 3) ** 2, Math.log(28) ** 2];
    expect(pairs['a b']).toMatchObject({
      first: START + 20 * HOUR,
      last: START + 3 * DAY + 21 * HOUR,
      days: 4,
      meetings: 2,
      exclusivity: 0.75,
      crowd: 3,
      closeness: 0.5,
      networks: 1,
      furtherNetworks: 0.2,
      keywordOverlap: expect.closeTo(Math.sqrt(ours / (ours + mine)), 4),
    });
    expect(Object.keys(pairs)).toEqual(['a b', 'a c', 'b c']);
  });

  it('counts a whole day of quarter hours', async () => {
    const allDay = Array.from({ length: 96 }, (_, slot) =>
      daily(['a', 'b'], 'home', { days: 1, hour: slot / 4 }),
    );
    expect((await pairsOf(allDay.flat()))['a b'].closeness).toBe(1);
  });

  it('passes over an address that changed hands, but not one meeting or two days', async () => {
    const pairs = await pairsOf([
      ...daily(['morning'], 'carrier', { days: 1, hour: 8 }),
      ...daily(['evening'], 'carrier', { days: 1, hour: 20 }),
      ...daily(['a'], 'once', { days: 1, hour: 8.2 }),
      ...daily(['b'], 'once', { days: 1, hour: 8.3 }),
      ...daily(['c'], 'twice', { days: 2, hour: 8 }),
      ...daily(['d'], 'twice', { days: 2, hour: 20 }),
    ]);
    expect(Object.keys(pairs)).toEqual(['a b', 'c d']);
  });

  it('makes no pair on a crowded address, and only a few for each device on a busy one', async () => {
    const crowded = daily(names('nat', 3000), 'carrier', { days: 1 });
    const pairs = Object.keys(
      await pairsOf([...crowded, ...daily(names('desk', 20), 'office')], { maxCandidates: 3 }),
    );
    const ends = pairs.flatMap((pair) => pair.split(' '));
    expect(ends.filter((end) => end.startsWith('nat'))).toEqual([]);
    expect(Math.max(...ends.map((end) => ends.filter((other) => other === end).length))).toBe(3);
  });

  it('joins IPv6 addresses by prefix, and leaves out private addresses and bots', async () => {
    const googlebot = `${IPHONE} (compatible; Googlebot/2.1; +http://www.google.com/bot.html)`;
    const pairs = await pairsOf([
      ...daily(['a'], '2001:db8:0:1::a'),
      ...daily(['b'], '2001:db8:0:1::b'),
      ...daily(['bot'], '2001:db8:0:1::c'),
      ...daily(['bot'], 'elsewhere', { days: 1, userAgent: googlebot }),
      ...daily(['c', 'd'], '192.168.1.1'),
    ]);
    expect(Object.keys(pairs)).toEqual(['a b']);
    expect(pairs['a b'].exclusivity).toBe(1);
  });

  it('tells device forms from user agents, and else from types', async () => {
    const agents = [
      ['phone', IPHONE],
      ['computer', WINDOWS],
      [
        'computer',
        'Mozilla/5.0 (X11; CrOS x86_64 14541.0.0) AppleWebKit/537.36 Chrome/131.0.0.0 Safari/537.36',
      ],
      ['tablet', 'Mozilla/5.0 (iPad; CPU OS 17_4 like Mac OS X) AppleWebKit/605.1.15 Mobile/15E148'],
      [
        'tablet',
        'Mozilla/5.0 (Linux; Android 14; SM-X710) AppleWebKit/537.36 Chrome/131.0.0.0 Safari/537.36',
      ],
      ['phone', 'Mozilla/5.0 (Linux; Android 10; CUBOT X30) AppleWebKit/537.36 Mobile Safari/537.36'],
      ['tv', 'Mozilla/5.0 (SMART-TV; Linux; Tizen 6.0) AppleWebKit/537.36 TV Safari/537.36'],
      ['unknown', 'okhttp/4.12.0'],
      ['unknown', 'Microsoft Office/16.0'],
    ];
    const { devices } = await candidatesOf([
      ...agents.map(([, userAgent], place) => ({ device: `cookie:${place}`, time: START, userAgent })),
      ...['ctv:1', 'idfa:1'].map((device) => ({ device, time: START })),
    ]);
    expect(devices.form).toEqual([...agents.map(([form]) => form), 'tv', 'phone']);
  });

  it('gives the same, to the last bit, in any order and with hashed addresses', async () => {
    const world = new SyntheticWorld({ households: 60 });
    const sightings = Array.from(world.sightings(), (one) => ({ ...one, device: one.device.id })).filter(
      ({ ip }) => !ip.includes(':'),
    );
    const plain = await candidatesOf(sightings);
    const hashed = sightings.map((one) => ({ ...one, ip: Buffer.from(one.ip).toString('base64') }));
    expect(plain.pairs.count).toBeGreaterThan(200);
    expect(await candidatesOf(new Random(1).shuffle(hashed))).toEqual(plain);
  });
});
