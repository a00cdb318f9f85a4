import { join } from 'node:path';
import { CLI } from '../support/cli.js';
import { type Bench, runProcess } from './harness.js';
import { StreamRig } from './support/stream-rig.js';
import { Workload } from './workload.js';

/** Events a second into each store, beside the plain link writer. */
export default async function (bench: Bench): Promise<void> {
  const workload = new Workload(bench.scaled(500_000));
  const file = join(bench.scratch(), 'events.jsonl');
  await workload.write(file);
  const rig = await StreamRig.start(bench);
  const topic = await rig.topicOf(workload);
  const keyedTopic = await rig.topicOf(workload, { keyed: true });

  // The JVM goes on compiling for about a whole run of each side.
  const warmUp = await rig.topicOf(new Workload(workload.events, 2));
  await rig.plainRate(warmUp);
  await rig.productRate(warmUp);
  await rig.productRate(warmUp, { consumers: 3 });

  const samples = await bench.sideBySide<string, { rate: number; megabytes?: number }>({
    keyed: () => rig.productRate(keyedTopic, { consumers: 3 }),
    three: () => rig.productRate(topic, { consumers: 3 }),
    one: () => rig.productRate(topic),
    plain: () => rig.plainRate(topic),
    async embedded() {
      const cost = await runProcess(process.execPath, [CLI, 'ingest', file, '--data', bench.scratch()]);
      return { rate: workload.events / cost.seconds, megabytes: cost.peakMegabytes };
    },
  });
  const rates = (product: string, baseline: string) => ({
    product: samples[product]!.map(({ rate }) => rate),
    baseline: samples[baseline]!.map(({ rate }) => rate),
    unit: 'events/s',
  });
  bench.ratio('Kafka into Neo4j, against the plain writer', rates('one', 'plain'), { atLeast: 0.8 });
  bench.ratio('three consumers, against one', rates('three', 'one'), { atLeast: 0.6 });
  bench.ratio('three consumers of keyed records, against one', rates('keyed', 'one'));
  bench.ratio('embedded ingest, against the plain writer', rates('embedded', 'plain'), { atLeast: 3 });
  const megabytes = Math.max(...samples.one!.map((sample) => sample.megabytes!));
  bench.figure("a consumer's peak memory", megabytes, 'MB', { atMost: 1024 });
}
