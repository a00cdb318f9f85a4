import { expect, test, vi } from 'vitest';
import { EventReader } from '../../src/events/reader.js';
import { parseIngestSettings } from '../../src/events/settings.js';
import { graphOf } from '../graph/read/support.js';
import { Bench, percentile } from './harness.js';
import { toObservation, Workload } from './workload.js';

test('the workload has the shape that the benchmarks claim', async () => {
  const workload = new Workload(20_000);
  const observations = [...workload.observations()].flat();
  const { store } = await graphOf(observations);
  const { devices, profiles } = await store.totals();
  const contested = await store.top('refused', workload.people);

  expect(observations).toHaveLength(10 * workload.people);
  expect((devices + profiles) / workload.people).toBeCloseTo(4, 0);
  expect(observations.filter(({ links }) => links[0]!.confidence < 1).length / 20_000).toBeCloseTo(0.02, 2);
  expect(new Set(contested.map(({ identifier }) => identifier.personId)).size / workload.people).toBeCloseTo(
    0.1,
    2,
  );
  expect(await store.top('hubLinks', 10)).toHaveLength(1);

  const reader = new EventReader(store.book, parseIngestSettings());
  for (const event of new Workload(300)) {
    const { identifiers, time, partner } = toObservation(event);
    expect(
      reader.read(JSON.stringify(event), { origin: '', fallbackTime: 0, now: Date.now() }),
    ).toMatchObject({
      event: { identifiers: expect.arrayContaining([...identifiers]), time, partner },
    });
  }
  await store.backend.close();
});

test('a seed gives one stream, however often it is read', () => {
  const workload = new Workload(500, 7);
  expect([...workload]).toEqual([...workload]);
  expect([...new Workload(500, 7)]).toEqual([...workload]);
  expect([...new Workload(500, 8)]).not.toEqual([...workload]);
});

test('a ratio is the median of its rounds, and can miss its target', () => {
  vi.spyOn(console, 'log').mockImplementation(() => {});
  const bench = new Bench({ scale: 1, runs: 3 });
  const samples = { product: [1, 8, 90], baseline: [1, 4, 10], unit: 'a second' };
  bench.ratio('reached', samples, { atLeast: 2 });
  bench.ratio('too low', samples, { atLeast: 2.1 });
  bench.figure('not measured', percentile([], 0.5), 'ms', { atMost: 1 });
  expect(bench.results.map(({ met }) => met)).toEqual([true, false, false]);
});
