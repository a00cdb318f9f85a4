import { setTimeout as sleep } from 'node:timers/promises';
import kafkajs from 'kafkajs';
import { changesTopic } from '../../src/connectors/kafka/settings.js';
import { topicPlans } from '../../src/connectors/kafka/topics.js';
import { deleteTopic, totalLag, withAdmin } from '../connectors/kafka/support.js';
import type { Rig } from './rig.js';
import { until } from './until.js';

const SEND_EVENTS = 2000;

/**
 * The event topic is drained, deleted and made again, in turn while the service runs, is frozen and is stopped.
 * In the last two it finds a topic that is already longer than the former.
 */
export async function remakeEvents(rig: Rig, times: number): Promise<string> {
  const { load } = rig;
  const client = rig.client!;
  const { topic } = client.settings;
  for (let round = 0; round < times; round++) {
    const state = (['running', 'frozen', 'stopped'] as const)[round % 3];
    await rig.writers[0]!.working();
    await load.paused(async () => {
      await until('the consumers have caught up', async () => (await totalLag(client)) === 0);
      await rig.activitySettled();
      const longest = Math.max(...(await client.extents([topic])).map(({ end }) => end));
      if (state === 'frozen') for (const { pid } of rig.instances) process.kill(pid, 'SIGSTOP');
      if (state === 'stopped') await Promise.all(rig.instances.map((instance) => instance.stop('SIGTERM')));

      await deleteTopic(client, topic);
      await client.ensureTopics(topicPlans(client.settings));
      const isLonger = async () => (await client.extents([topic])).every(({ end }) => end > longest);
      while (state !== 'running' && !(await isLonger())) await load.send(load.take(SEND_EVENTS), 'kafka');

      if (state === 'frozen') for (const { pid } of rig.instances) process.kill(pid, 'SIGCONT');
      if (state === 'stopped') await Promise.all(rig.instances.map((instance) => instance.start()));
    });
    await rig.ready();
  }
  return `event topics deleted and made again: ${times}`;
}

/** Under load, the change topic is in turn deleted, and emptied of its records. */
export async function emptyChanges(rig: Rig, times: number): Promise<string> {
  const client = rig.client!;
  const topic = changesTopic(client.settings);
  const resyncs = async () => {
    const counts = await Promise.all(rig.writers.map((writer) => writer.metric('relay_resyncs_total')));
    return counts.reduce((sum, count) => sum + count);
  };
  for (let round = 0; round < times; round++) {
    await until('the change topic has records', async () =>
      (await client.extents([topic])).some(({ start, end }) => end > start),
    );
    await sleep(rig.random.int(1000));
    const before = await resyncs();
    if (round % 2 === 0) await deleteTopic(client, topic);
    else await deleteRecords(client.settings.brokers, topic);
    await until('the relay has published every identifier again', async () => (await resyncs()) > before);
  }
  return `change topics deleted or emptied, and filled again: ${times}`;
}

/** Kafka deletes no record of a topic that is only compacted. */
function deleteRecords(brokers: string[], topic: string): Promise<void> {
  return withAdmin(brokers, async (admin) => {
    const configEntries = [{ name: 'cleanup.policy', value: 'compact,delete' }];
    const resources = [{ type: kafkajs.ConfigResourceTypes.TOPIC, name: topic, configEntries }];
    await admin.alterConfigs({ validateOnly: false, resources });
    await until('the records are deleted', async () => {
      await admin.deleteTopicRecords({ topic, partitions: await admin.fetchTopicOffsets(topic) });
      return true;
    });
  });
}
