import { Registry } from 'prom-client';
import { describe, expect, it, onTestFinished } from 'vitest';
import { ChangeRelay } from '../../../src/connectors/kafka/relay.js';
import { publishedCursor } from '../../../src/connectors/kafka/relay-lease.js';
import { changesTopic } from '../../../src/connectors/kafka/settings.js';
import { openStore } from '../../../src/graph/store/open.js';
import { GraphWriter } from '../../../src/graph/write/graph-writer.js';
import { createLogger } from '../../../src/support/log.js';
import { retryOutage } from '../../../src/support/retry.js';
import { scratchDir } from '../../support/cli.js';
import { BROKERS, kafkaFixture } from './service.js';
import { deleteBefore, deleteTopic, foldChanges, publishedChanges, recordsOf, withAdmin } from './support.js';

async function fixture(config?: Record<string, string>) {
  const { brokers, client, createTopics } = kafkaFixture();
  if (config) await client.ensureTopics([{ name: changesTopic(client.settings), partitions: 1, config }]);
  await createTopics();
  const store = await openStore({ location: { kind: 'embedded', dir: scratchDir() } });
  onTestFinished(() => store.backend.close());
  const writer = new GraphWriter(store);

  function startRelay() {
    const stopping = new AbortController();
    const registry = new Registry();
    const relay = new ChangeRelay({ client, store, registry, log: createLogger('silent') });
    const running = retryOutage(() => relay.run(stopping.signal), {
      signal: stopping.signal,
      maxDelayMs: 200,
    });
    const stop = () => (stopping.abort(), running);
    onTestFinished(stop);
    const resyncs = async () =>
      (await registry.getSingleMetric('devicegraph_relay_resyncs_total')!.get()).values[0]!.value;
    return Object.assign(stop, { resyncs });
  }

  async function caughtUp() {
    const stored = new Map<string, string>();
    for await (const entries of store.backend.scanEntries()) {
      for (const { identifier } of entries) if (identifier) stored.set(identifier.id, identifier.personId);
    }
    await expect.poll(async () => foldChanges(await publishedChanges(client), 'last')).toEqual(stored);
    expect(foldChanges(await publishedChanges(client), 'highest')).toEqual(stored);
  }

  const link = (a: string, b: string) =>
    writer.observe([
      { identifiers: [a, b], links: [{ a, b, confidence: 1 }], time: Date.now(), partner: null },
    ]);
  return {
    brokers,
    client,
    createTopics,
    store,
    writer,
    link,
    startRelay,
    caughtUp,
    topic: changesTopic(client.settings),
  };
}

describe('the change relay', () => {
  it('publishes each change once though two relays run, and hands over on a stop', async () => {
    const { client, store, writer, link, startRelay, caughtUp, topic } = await fixture();
    const stopFirst = startRelay();
    await link('cookie:A', 'cookie:B');
    await caughtUp();
    const stopSecond = startRelay();
    await link('user:1', 'cookie:B');
    await caughtUp();
    await stopFirst();
    await writer.eraseIdentifier('cookie:B', null);
    await caughtUp();
    await stopSecond();

    const changes = await publishedChanges(client);
    expect(new Set(changes.map(({ key, version }) => `${key} ${version}`)).size).toBe(changes.length);
    const erased = changes.findLast(({ key }) => key === store.keyOf('cookie:B'));
    expect(erased).toMatchObject({ identifier: null, personId: null, cause: 'erasure' });
    expect(await publishedCursor(store.backend, topic)).toBe(await store.backend.feedHead());
  });

  it('heals a pruned feed by a scan, erasures included', async () => {
    const { store, writer, link, startRelay, caughtUp } = await fixture();
    await link('cookie:A', 'cookie:B');
    const stop = startRelay();
    await caughtUp();
    await stop();

    await link('user:1', 'cookie:B');
    await writer.eraseIdentifier('cookie:A', null);
    await store.backend.pruneFeed(Date.now() + 1000, await store.backend.feedHead());
    expect((await store.readFeed(1, 10)).gap).toBe(true);
    startRelay();
    await caughtUp();
    await link('user:1', 'cookie:C');
    await caughtUp();
  });

  it('fills a topic that was deleted and made again', async () => {
    const { brokers, client, createTopics, link, startRelay, caughtUp, topic } = await fixture();
    await link('cookie:A', 'cookie:B');
    const stop = startRelay();
    await caughtUp();
    await stop();

    await withAdmin(brokers, (admin) => admin.deleteTopics({ topics: [topic] }));
    await expect.poll(() => client.hasTopic(topic)).toBe(false);
    await createTopics();
    startRelay();
    await caughtUp();
  });

  it.each(BROKERS)('fills a topic that is made again under it, on $name', async ({ use }) => {
    use();
    const { client, link, startRelay, caughtUp, topic } = await fixture();
    await link('cookie:A', 'cookie:B');
    await link('cookie:C', 'cookie:D');
    // A relay has seen what it published by its next check, which a new one makes at once.
    const first = startRelay();
    await caughtUp();
    await first();
    const relay = startRelay();
    await link('cookie:E', 'cookie:F');
    await caughtUp();

    await deleteTopic(client, topic);
    await client.ensureTopics([{ name: topic, partitions: 5, config: { 'cleanup.policy': 'compact' } }]);
    await link('user:1', 'cookie:B');
    await caughtUp();
    await expect.poll(relay.resyncs).toBe(1);
    // Compaction needs all the records of a key in one partition.
    const records = await recordsOf(client, topic);
    const places = new Set(records.map(({ key, partition }) => `${key} ${partition}`));
    expect(places.size).toBe(new Set(records.map(({ key }) => String(key))).size);
  });

  it('fills a topic whose records are deleted, under it or while it is stopped, once for each time', async () => {
    const { brokers, client, link, startRelay, caughtUp, topic } = await fixture({
      'cleanup.policy': 'compact,delete',
    });
    await link('cookie:A', 'cookie:B');
    const first = startRelay();
    await caughtUp();
    await deleteBefore(brokers, topic, 1);
    await caughtUp();
    await expect.poll(first.resyncs).toBe(1);
    await first();

    await deleteBefore(brokers, topic, (await client.extents([topic]))[0]!.end);
    const second = startRelay();
    await caughtUp();
    await expect.poll(second.resyncs).toBe(1);
    await second();

    const third = startRelay();
    await link('user:1', 'cookie:B');
    await caughtUp();
    expect(await third.resyncs()).toBe(0);
  });
});
