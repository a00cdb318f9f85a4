/** Faults in what the service reads from Kafka. */
import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { type JavaClient, ONE_RECORD_BATCHES, startJavaClient } from '../support/java-client.js';
import { KafkaProxy } from '../support/kafka-proxy.js';
import type { TracedEvent } from './events.js';
import type { Rig } from './rig.js';
import { until } from './until.js';

const INTEGER_ZERO = '00000000';
const TRACE = '"cookie":"t';

async function withJava<T>({ servers }: Rig, work: (java: JavaClient) => Promise<T>): Promise<T> {
  const java = await startJavaClient([servers!.kafka.broker]);
  return work(java).finally(() => java.close());
}

/** Aborted events are never acknowledged, so the check finds any that was stored or counted. */
export function abortTransactions(rig: Rig, times: number): Promise<string> {
  const { random, load } = rig;
  const { topic } = rig.client!.settings;
  const producers = ['none', 'lz4', 'zstd'].map((codec) => ({
    settings: { 'transactional.id': `${topic}-${codec}`, 'compression.type': codec },
    open: [] as TracedEvent[],
  }));
  return withJava(rig, async (java) => {
    let aborts = 0;
    const end = async ({ settings, open }: (typeof producers)[number], ending: 'commit' | 'abort') => {
      await java.end(settings, ending);
      const events = open.splice(0);
      if (ending === 'commit') load.acknowledged.push(...events);
      else if (events.length > 0) aborts++;
    };
    while (aborts < times) {
      const producer = random.pick(producers);
      if (random.chance(0.3)) {
        await end(producer, random.pick(['commit', 'abort']));
        continue;
      }
      const events = load.take(1 + random.int(20));
      const records = events.map((event) => ({
        key: random.chance(0.3) ? INTEGER_ZERO : null,
        value: JSON.stringify(event),
      }));
      await java.send(producer.settings, topic, records);
      producer.open.push(...events);
    }
    for (const producer of producers) await end(producer, 'abort');
    return `aborted transactions among those of three producers: ${aborts}`;
  });
}

/** The backlog gathers while no consumer runs. */
export function sendOneRecordBatches(rig: Rig, times: number): Promise<string> {
  const { client, load, writers } = rig;
  const { topic } = client!.settings;
  return withJava(rig, async (java) => {
    await Promise.all(writers.map((writer) => writer.stop('SIGTERM')));
    const events = load.take(times * 10_000);
    const records = events.map((event) => ({ value: JSON.stringify(event) }));
    await java.send({ ...ONE_RECORD_BATCHES, 'compression.type': 'zstd' }, topic, records);
    for (const event of events) load.acknowledged.push(event);
    const end = (await client!.extents([topic])).reduce((sum, extent) => sum + extent.end, 0);
    await Promise.all(writers.map((writer) => writer.start()));
    // The steady load goes on, so the lag itself may never be zero.
    await until('the backlog has drained', async () => {
      const stored = (await client!.committed([topic])).reduce((sum, { offset }) => sum + offset, 0);
      if (stored < end) throw new Error(`the group is at ${stored} of ${end} offsets`);
      return true;
    });
    return `a backlog of ${events.length} zstd batches of one record`;
  });
}

/** Changes an identifier in responses to fetches, which would invent one and lose another. */
export async function flipBits(rig: Rig, times: number): Promise<string> {
  const { kafka } = rig.servers!;
  const file = join(kafka.dir, 'server.properties');
  const usual = readFileSync(file);
  const proxy = new KafkaProxy(kafka.port);
  const restart = async () => {
    await kafka.kill('SIGTERM');
    await kafka.start();
    await rig.ready();
  };
  try {
    appendFileSync(file, `advertised.listeners=${await proxy.listen()}\n`);
    await restart();
    for (let flips = 0; flips < times; await sleep(rig.random.int(300))) {
      const before = flips;
      proxy.damage = (response) => {
        const at = response.indexOf(TRACE);
        if (at < 0 || flips > before) return;
        // Not the same bit twice running, which is how damage on a disk looks.
        response[at + TRACE.length - 1] ^= 1 << (flips++ % 3);
      };
      await until('a bit is flipped', () => flips > before, 20);
    }
    writeFileSync(file, usual);
    await restart();
  } finally {
    proxy.close();
  }
  return `bits flipped between the broker and a reader: ${times}`;
}
