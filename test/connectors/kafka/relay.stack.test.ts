import { Registry } from 'prom-client';
import { describe, expect, it, onTestFinished } from 'vitest';
import { ChangeRelay } from '../../../src/connectors/kafka/relay.js';
import { publishedCursor } from '../../../src/connectors/kafka/relay-lease.js';
import { changesTopic } from '../../../src/connectors/kafka/settings.js';
import { openStore } from '../../../src/graph/store/open.js';
import { GraphWriter } from '../../../src/graph/write/graph-writer.js';
import { createLogger } from '../../../src/support/log.js';
import { scratchDir } from '../../support/cli.js';
import { kafkaFixture } from './service.js';
import { foldChanges, publishedChanges, withAdmin } from './support.js';

async function fixture() {
  const { brokers, client, createTopics } = kafkaFixture();
  await createTopics();
  const store = await openStore({ location: { kind: 'embedded', dir: scratchDir() } });
  onTestFinished(() => store.backend.close());
  const writer = new GraphWriter(store);

  function startRelay() {
    const stopping = new AbortController();
    const running = new ChangeRelay({
      client,
      store,
      registry: new Registry(),
      log: createLogger('silent'),
    }).run(stopping.signal);
    const stop = () => (stopping.abort(), running);
    onTestFinished(stop);
    return stop;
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
});
