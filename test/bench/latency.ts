import { setTimeout as sleep } from 'node:timers/promises';
import { spawnServer } from '../support/cli.js';
import { type Bench, percentile } from './harness.js';
import { startPlainWriter, StreamRig, type Topic } from './support/stream-rig.js';
import { Workload } from './workload.js';

const TICK_MS = 20;
/** Left out of the figures on both sides, while a new process compiles its code. */
const WARM_SECONDS = 8;
const MEASURED_SECONDS = 15;

/** From produce to a right lookup at a fifth of the peak rate, beside the plain writer's produce to commit. */
export default async function (bench: Bench): Promise<void> {
  const rig = await StreamRig.start(bench);
  const backlog = await rig.topicOf(new Workload(bench.scaled(500_000)));
  await rig.plainRate(backlog);
  await rig.productRate(backlog);
  const rate = (await rig.productRate(backlog)).rate / 5;
  const perTick = Math.ceil((rate * TICK_MS) / 1000);
  const warmTicks = (WARM_SECONDS * 1000) / TICK_MS;
  const ticks = warmTicks + (MEASURED_SECONDS * 1000) / TICK_MS;

  /** Each tick carries a probe: a login that nothing else names. */
  async function produceSteadily(topic: Topic, probed: (id: string, tick: number) => void) {
    const start = performance.now();
    let tick = 0;
    for (const batch of new Workload(perTick * ticks).batches(perTick)) {
      await sleep(Math.max(0, start + tick * TICK_MS - performance.now()));
      probed(`cookie:probe-${tick}`, tick);
      const probe = {
        ids: { user: `probe-${tick}`, cookie: `probe-${tick}` },
        partner: 'news',
        time: Date.now(),
      };
      await rig.produce(topic, [...batch, probe]);
      tick += 1;
    }
  }

  async function primed() {
    const topic = await rig.topicOf(new Workload(100, 2));
    return { topic, group: await rig.freshGroup(topic) };
  }

  async function plain() {
    const { topic, group } = await primed();
    const writer = startPlainWriter(group);
    await rig.consumed(topic, group);
    await produceSteadily(topic, () => {});
    await rig.consumed(topic, group);
    return summary((await writer.stop()).slice(100 + warmTicks * (perTick + 1)));
  }

  async function product() {
    const { topic, group } = await primed();
    const server = await spawnServer(['--role', 'consumer,api'], { env: group });
    await rig.consumed(topic, group);
    const waiting = new Map<string, number>();
    const latencies: number[] = [];
    let isProducing = true;
    const deadline = performance.now() + (WARM_SECONDS + MEASURED_SECONDS + 120) * 1000;

    async function watch() {
      while (isProducing || waiting.size > 0) {
        if (performance.now() > deadline) throw new Error(`${waiting.size} probes never showed in a lookup`);
        await sleep(TICK_MS);
        const ids = [...waiting.keys()].slice(0, 1000);
        if (ids.length === 0) continue;
        const answer = await fetch(`${server.url}/people/lookup`, {
          method: 'POST',
          body: JSON.stringify({ ids }),
        });
        const { results } = (await answer.json()) as { results: ({ size: number } | null)[] };
        ids.forEach((id, place) => {
          if (results[place]?.size !== 2) return;
          latencies.push(performance.now() - waiting.get(id)!);
          waiting.delete(id);
        });
      }
    }
    const producing = produceSteadily(
      topic,
      (id, tick) => tick >= warmTicks && waiting.set(id, performance.now()),
    );
    await Promise.all([producing.finally(() => (isProducing = false)), watch()]).finally(() => server.stop());
    return summary(latencies);
  }

  const samples = await bench.sideBySide({ product, plain });
  bench.figure('rate', rate, 'events/s');
  for (const [name, target] of [
    ['p50', {}],
    ['p99', { atMost: 3 }],
  ] as const) {
    const [product, baseline] = [samples.product, samples.plain].map((side) =>
      side.map((sample) => sample[name]),
    );
    bench.ratio(
      `${name} of produce to lookup, against produce to commit`,
      { product: product!, baseline: baseline!, unit: 'ms' },
      target,
    );
  }
}

function summary(latencies: number[]) {
  return { p50: percentile(latencies, 0.5), p99: percentile(latencies, 0.99) };
}
