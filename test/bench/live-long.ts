import type { Bench } from './harness.js';
import { HISTORY_EVENTS, LIVE_EVENTS, LiveStream } from './support/live-stream.js';
import { StreamRig } from './support/stream-rig.js';

/** `live` on a history five times as long, against the usual. One run. */
export default async function (bench: Bench): Promise<void> {
  const rig = await StreamRig.start(bench);
  const onHistoryOf = async (events: number) =>
    (await LiveStream.produce(rig, bench.scaled(events), bench.scaled(LIVE_EVENTS))).product();
  await LiveStream.warmUp(rig, bench.scaled(LIVE_EVENTS));
  const usual = await onHistoryOf(HISTORY_EVENTS);
  const long = await onHistoryOf(5 * HISTORY_EVENTS);

  const rates = (part: 'live' | 'history') => ({
    product: [long[part]],
    baseline: [usual[part]],
    unit: 'events/s',
  });
  bench.ratio('live on the long history, against the usual', rates('live'), { atLeast: 0.7 });
  bench.ratio('the long history, against the usual', rates('history'));
  bench.figure("the consumer's peak memory", long.megabytes, 'MB', { atMost: 1536 });
}
