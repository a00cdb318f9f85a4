import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { KafkaServer } from '../../scripts/stack/kafka.js';
import type { Neo4jServer } from '../../scripts/stack/neo4j.js';
import type { RegistryServer } from '../../scripts/stack/schema-registry.js';
import type { KafkaClient } from '../../src/connectors/kafka/client/client.js';
import { deadLetterTopic } from '../../src/connectors/kafka/settings.js';
import { topicPlans } from '../../src/connectors/kafka/topics.js';
import type { ChangeRecord } from '../../src/identity/model.js';
import { Random } from '../../src/support/random.js';
import {
  kafkaClient,
  parsePeople,
  publishedChanges,
  recordsOf,
  totalLag,
} from '../connectors/kafka/support.js';
import { configFile, runCli, scratchDir, spawnCli } from '../support/cli.js';
import { freshTopics, wipedNeo4j } from '../support/stack.js';
import { type TokenUser, tokenUser } from './access.js';
import { BoltProxy } from './bolt-proxy.js';
import type { Findings } from './check.js';
import type { TracedEvent } from './events.js';
import { Instance } from './instance.js';
import { Load } from './load.js';
import type { SmallDisk } from './small-disk.js';
import { until } from './until.js';

export interface Servers {
  neo4j: Neo4jServer;
  kafka: KafkaServer;
}

export const SESSION_TIMEOUT_MS = 4000;

/**
 * The built service as users run it. On servers, that is one process for the API and reports, and two consumers.
 * Embedded, it is one process with no Kafka, which is then both `front` and the only one of `writers`.
 */
export class Rig {
  readonly complaints: string[] = [];
  readonly data = scratchDir();
  readonly random: Random;
  readonly load: Load;
  readonly writers: Instance[] = [];
  front!: Instance;
  proxy!: BoltProxy;
  disk: SmallDisk | null = null;
  registry: RegistryServer | undefined;
  client: KafkaClient | undefined;
  /** Only on a secured broker. */
  user: TokenUser | undefined;
  private config = '';

  constructor(
    seed: number,
    readonly servers?: Servers,
  ) {
    this.random = new Random(seed);
    const produce = (values: string[]) =>
      this.client!.publish(
        this.client!.settings.topic,
        values.map((value) => ({ value })),
      );
    this.load = new Load(seed, { post: (events) => this.post(events), produce: servers && produce });
  }

  async start(): Promise<void> {
    const settings = { data: this.data, secret: 'chaos' };
    if (this.servers) {
      await wipedNeo4j({ uri: this.servers.neo4j.uri });
      this.proxy = new BoltProxy(this.servers.neo4j.port);
      const { brokers, topic, groupId } = freshTopics({ brokers: this.servers.kafka.broker });
      const schemaRegistry = this.registry && { url: this.registry.url };
      const kafka = { brokers, topic, groupId, schemaRegistry, sessionTimeout: `${SESSION_TIMEOUT_MS}ms` };
      this.client = kafkaClient(kafka);
      if (this.servers.kafka.secure) {
        await this.client.ensureTopics(topicPlans(this.client.settings));
        this.user = await tokenUser(this.servers.kafka, this.client.settings);
        Object.assign(kafka, this.user.login);
      }
      this.config = configFile({ ...settings, kafka, neo4j: { uri: await this.proxy.listen() } });
      this.front = this.instance('api,reports');
      this.writers.push(this.instance('consumer'), this.instance('consumer'));
    } else {
      this.config = configFile(settings);
      this.front = this.instance('consumer,api,reports');
      this.writers.push(this.front);
    }
    await Promise.all(this.instances.map((instance) => instance.start()));
    await this.ready();
  }

  get instances(): Instance[] {
    return [...new Set([this.front, ...this.writers])];
  }

  instance(roles: string): Instance {
    return new Instance(['--config', this.config, '--role', roles], (complaint) =>
      this.complaints.push(complaint),
    );
  }

  async ready(): Promise<void> {
    await Promise.all(this.instances.map((instance) => instance.ready()));
  }

  async post(events: TracedEvent[]): Promise<void> {
    const response = await fetch(`${this.front.url}/events`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify(events),
    });
    const text = await response.text();
    if (response.ok && JSON.parse(text).accepted === events.length) return;
    if (![429, 503].includes(response.status) || !response.headers.has('retry-after')) {
      this.complaints.push(`POST /events answered ${response.status}: ${text}`);
    }
    throw new Error(text);
  }

  /** Call it with the load stopped. It stops the service, and reads what that leaves behind. */
  async findings(): Promise<Findings> {
    const { client, front } = this;
    const { acknowledged, broken } = this.load;
    await this.ready();
    if (client) await until('the consumers have caught up', async () => (await totalLag(client)) === 0);
    await this.activitySettled();
    const reach = await this.reach();
    if (client) await this.relayed();
    const changes = client ? await publishedChanges(client) : await this.changesOverHttp();
    await Promise.all([...new Set([...this.writers, front])].map((instance) => instance.stop('SIGTERM')));

    const file = join(scratchDir(), 'acknowledged.jsonl');
    writeFileSync(file, acknowledged.map((event) => `${JSON.stringify(event)}\n`).join(''));
    const [batch, exported] = await Promise.all([
      this.command('resolve', file),
      this.command('export'),
      this.command('verify'),
    ]);
    const letters = client ? await recordsOf(client, deadLetterTopic(client.settings)) : [];
    const deadLetters = letters.map(({ value }) => String(value));
    return {
      acknowledged,
      batch: parsePeople(batch),
      exported: parsePeople(exported),
      changes,
      reach,
      broken,
      deadLetters,
    };
  }

  async close(): Promise<void> {
    await Promise.all(this.instances.map((instance) => instance?.stop('SIGKILL')));
    await this.client?.close();
    await this.user?.issuer.stop();
    await this.registry?.stop();
    this.proxy?.close();
    this.disk?.unmount();
  }

  /** A command that may be ended, so its exit is no complaint. */
  spawn(...args: string[]): ReturnType<typeof spawnCli> {
    return spawnCli([...args, '--config', this.config]);
  }

  async command(...args: string[]): Promise<string> {
    const { code, stdout, stderr } = await runCli([...args, '--config', this.config]);
    if (code !== 0) this.complaints.push(`${args[0]} exited with ${code}: ${(stdout + stderr).slice(-2000)}`);
    return stdout;
  }

  private async reach(): Promise<Findings['reach']> {
    const { status, text } = await this.front.status('/reports/reach');
    if (status !== 200) throw new Error(`/reports/reach answered ${status}: ${text}`);
    return JSON.parse(text);
  }

  async activitySettled(): Promise<void> {
    const count = async () => (await this.reach()).impressions;
    let latest = await count();
    let changedAt = Date.now();
    await until(
      'the activity log has settled',
      async () => {
        const now = await count();
        if (now !== latest) [latest, changedAt] = [now, Date.now()];
        return latest >= this.load.acknowledged.length || Date.now() - changedAt > 20_000;
      },
      500,
    );
  }

  /** Waits for a relay to have caught up at some moment after now. */
  private async relayed(): Promise<void> {
    const since = Date.now();
    const caughtUp = async (writer: Instance) => {
      const waited = (Date.now() - since) / 1000;
      return (
        (await writer.metric('relay_active')) === 1 && (await writer.metric('relay_lag_seconds')) < waited - 1
      );
    };
    await until('the relay has caught up', async () =>
      (await Promise.all(this.writers.map(caughtUp))).includes(true),
    );
  }

  private async changesOverHttp(): Promise<ChangeRecord[]> {
    const pages: ChangeRecord[][] = [];
    for (let query = ''; pages.at(-1)?.length !== 0;) {
      const { changes, cursor } = JSON.parse((await this.front.status(`/changes${query}`)).text);
      pages.push(changes);
      query = `?cursor=${cursor}`;
    }
    return pages.flat();
  }
}
