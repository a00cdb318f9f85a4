import { type Bench, median } from './harness.js';
import { HISTORY_EVENTS, LIVE_EVENTS, LiveStream, type Rates } from './support/live-stream.js';
import { StreamRig } from './support/stream-rig.js';

/** Short batches against a large graph, by a consumer just started, beside the plain writer on the same history. */
export default async function (bench: Bench): Promise<void> {
  const rig = await StreamRig.start(bench);
  await LiveStream.warmUp(rig, bench.scaled(LIVE_EVENTS));
  const stream = await LiveStream.produce(rig, bench.scaled(HISTORY_EVENTS), bench.scaled(LIVE_EVENTS));

  const samples = await bench.sideBySide<string, Rates & { firstSeconds?: number; megabytes?: number }>({
    plain: () => stream.plain(),
    one: () => stream.product(),
    three: () => stream.product(3),
  });
  const rates = (part: keyof Rates, product: string, baseline: string) => ({
    product: samples[product]!.map((sample) => sample[part]),
    baseline: samples[baseline]!.map((sample) => sample[part]),
    unit: 'events/s',
  });
  bench.ratio('live, against the plain writer', rates('live', 'one', 'plain'), { atLeast: 0.7 });
  bench.ratio('the history, against the plain writer', rates('history', 'one', 'plain'), { atLeast: 1 });
  bench.ratio('live, three consumers against one', rates('live', 'three', 'one'), { atLeast: 0.6 });
  const one = samples.one!;
  bench.figure('from a start to the first batch stored', median(one.map((run) => run.firstSeconds!)), 's');
  bench.figure("a consumer's peak memory", Math.max(...one.map((run) => run.megabytes!)), 'MB', {
    atMost: 1536,
  });
}
