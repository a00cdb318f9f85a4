import { setTimeout as sleep } from 'node:timers/promises';
import { avroWriter } from '../connectors/kafka/registry/producer.js';
import { type Rig, SESSION_TIMEOUT_MS } from './rig.js';
import { until } from './until.js';

const optional = (name: string, type: string) => ({ name, type: ['null', type], default: null });
const IDS = ['cookie', 'user', 'device'].map((name) => optional(name, 'string'));
const FIELDS = [
  { name: 'ids', type: { type: 'record', name: 'Ids', fields: IDS } },
  { name: 'time', type: { type: 'long', logicalType: 'timestamp-millis' } },
  optional('confidence', 'double'),
  ...['id', 'action'].map((name) => optional(name, 'string')),
];

/** Events come in a schema that no process has seen, while the registry is frozen. Killed, it would forget them all. */
export async function registryOutage(rig: Rig, times: number): Promise<string> {
  const { client, load, registry } = rig;
  for (let round = 0; round < times; round++) {
    const write = await avroWriter(registry!.url, `Sync${round}`, FIELDS);
    const events = load.take(1000);
    const records = events.map((event) => ({ value: write(event) }));

    await Promise.all(rig.writers.map((writer) => writer.working()));
    process.kill(registry!.pid!, 'SIGSTOP');
    await client!.publish(client!.settings.topic, records);
    load.acknowledged.push(...events);
    for (const instance of rig.instances)
      await until('/readyz names schema_registry', async () =>
        (await instance.status('/readyz')).text.includes('schema_registry'),
      );
    await sleep(SESSION_TIMEOUT_MS);
    // A rebalance must not lose the records that wait.
    const victim = rig.random.pick(rig.writers);
    await victim.stop('SIGTERM');
    await victim.start();
    await sleep(SESSION_TIMEOUT_MS);
    process.kill(registry!.pid!, 'SIGCONT');
    await rig.ready();
  }
  return `freezes of the registry under a new schema, each shown on /readyz and with a consumer restarted: ${times}`;
}
