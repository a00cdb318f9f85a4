import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { classPath } from './jars.js';
import { JavaServer, properties, QUICK_JVM, serverFolder, type ServerOptions } from './java-server.js';
import { SCRAM_USERS, type SecureListeners, secureSetUp } from './kafka-security.js';
import { freePort, LOOPBACK } from './ports.js';

export interface KafkaOptions extends ServerOptions {
  /** Adds ACLs, and listeners for SASL, TLS and mutual TLS. */
  secure?: boolean;
  /** Makes this the second broker of that one's cluster. */
  joins?: KafkaServer;
}

export type KafkaServer = JavaServer & {
  broker: string;
  port: number;
  controller: string;
  clusterId: string;
  secure?: SecureListeners;
};

const run = promisify(execFile);

/** Starts a KRaft node on loopback. */
export async function startKafka(options: KafkaOptions = {}): Promise<KafkaServer> {
  const jars = await classPath('kafka');
  const dir = await serverFolder('kafka', options);
  const port = options.port ?? (await freePort());
  const broker = `${LOOPBACK}:${port}`;
  const { joins } = options;
  const controller = joins?.controller ?? `${LOOPBACK}:${await freePort()}`;
  const clusterId = joins?.clusterId ?? randomBytes(16).toString('base64url');
  const security = options.secure ? await secureSetUp(dir) : undefined;
  const listeners = [`PLAINTEXT://${broker}`, ...(security?.listeners ?? [])];
  if (!joins) listeners.push(`CONTROLLER://${controller}`);

  const config = join(dir, 'server.properties');
  await writeFile(
    config,
    properties({
      'process.roles': joins ? 'broker' : 'broker,controller',
      'node.id': joins ? 2 : 1,
      // A static quorum, since a dynamic one would store the controller's port with the data.
      'controller.quorum.voters': `1@${controller}`,
      listeners: listeners.join(','),
      'advertised.listeners': listeners.join(','),
      'controller.listener.names': 'CONTROLLER',
      'listener.security.protocol.map':
        'CONTROLLER:PLAINTEXT,PLAINTEXT:PLAINTEXT,SASL_PLAINTEXT:SASL_PLAINTEXT,SSL:SSL,MUTUAL:SSL',
      'log.dirs': join(dir, 'data'),
      'offsets.topic.replication.factor': 1,
      'offsets.topic.num.partitions': 1,
      'transaction.state.log.replication.factor': 1,
      'transaction.state.log.min.isr': 1,
      'transaction.state.log.num.partitions': 1,
      'group.initial.rebalance.delay.ms': 0,
      'group.min.session.timeout.ms': 1000,
      'auto.create.topics.enable': false,
      'log.cleaner.dedupe.buffer.size': 16 * 1024 * 1024,
      ...security?.config,
      ...options.config,
    }),
  );
  if (!existsSync(join(dir, 'data', 'meta.properties'))) await format(jars, config, clusterId);

  const args = ['-Dlog4j2.level=INFO', ...(security?.javaFlags ?? []), '-cp', jars, 'kafka.Kafka', config];
  const server = new JavaServer(dir, args, 'Kafka Server started', options);
  await server.start();
  return Object.assign(server, { broker, port, controller, clusterId, secure: security?.secure });
}

async function format(jars: string, config: string, clusterId: string): Promise<void> {
  await run('java', [
    ...QUICK_JVM,
    ...['-cp', jars, 'kafka.tools.StorageTool', 'format', '--config', config],
    `--cluster-id=${clusterId}`,
    ...SCRAM_USERS.map((user) => `--add-scram=${user}`),
  ]);
}
