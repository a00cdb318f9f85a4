import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { classPath } from './jars.js';
import { JavaServer, properties, QUICK_JVM, serverFolder, type ServerOptions } from './java-server.js';
import { freePort, LOOPBACK } from './ports.js';

export interface KafkaOptions extends ServerOptions {
  /** Adds a SASL listener (PLAIN, SCRAM-SHA-256 and SCRAM-SHA-512) and a TLS listener. */
  secure?: boolean;
  /** Makes this the second broker of that one's cluster. */
  joins?: KafkaServer;
}

export interface SecureListeners {
  saslBroker: string;
  username: string;
  password: string;
  tlsBroker: string;
  /** The broker's self-signed certificate, as PEM. */
  caFile: string;
}

export type KafkaServer = JavaServer & {
  broker: string;
  port: number;
  controller: string;
  clusterId: string;
  secure?: SecureListeners;
};

const USERNAME = 'devicegraph';
const PASSWORD = 'loopback-only';
const SCRAM = ['SCRAM-SHA-256', 'SCRAM-SHA-512'];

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
  const secure = options.secure ? await secureListeners(dir) : undefined;
  const listeners = [`PLAINTEXT://${broker}`];
  if (!joins) listeners.push(`CONTROLLER://${controller}`);
  if (secure) listeners.push(`SASL_PLAINTEXT://${secure.saslBroker}`, `SSL://${secure.tlsBroker}`);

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
        'CONTROLLER:PLAINTEXT,PLAINTEXT:PLAINTEXT,SASL_PLAINTEXT:SASL_PLAINTEXT,SSL:SSL',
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
      ...(secure && secureConfig(dir)),
      ...options.config,
    }),
  );
  if (!existsSync(join(dir, 'data', 'meta.properties'))) await format(jars, config, clusterId);

  const args = ['-Dlog4j2.level=INFO', '-cp', jars, 'kafka.Kafka', config];
  const server = new JavaServer(dir, args, 'Kafka Server started', options);
  await server.start();
  return Object.assign(server, { broker, port, controller, clusterId, secure });
}

async function format(jars: string, config: string, clusterId: string): Promise<void> {
  await run('java', [
    ...QUICK_JVM,
    ...['-cp', jars, 'kafka.tools.StorageTool', 'format', '--config', config],
    `--cluster-id=${clusterId}`,
    ...SCRAM.map((mechanism) => `--add-scram=${mechanism}=[name=${USERNAME},password=${PASSWORD}]`),
  ]);
}

async function secureListeners(dir: string): Promise<SecureListeners> {
  const caFile = join(dir, 'broker.pem');
  if (!existsSync(caFile)) {
    const store = ['-keystore', join(dir, 'broker.p12'), '-storepass', PASSWORD, '-alias', 'broker'];
    const name = ['-dname', 'CN=localhost', '-ext', `SAN=ip:${LOOPBACK},dns:localhost`];
    await run('keytool', ['-genkeypair', '-keyalg', 'EC', '-validity', '3650', ...name, ...store]);
    await run('keytool', ['-exportcert', '-rfc', '-file', caFile, ...store]);
  }
  return {
    saslBroker: `${LOOPBACK}:${await freePort()}`,
    username: USERNAME,
    password: PASSWORD,
    tlsBroker: `${LOOPBACK}:${await freePort()}`,
    caFile,
  };
}

function secureConfig(dir: string): Record<string, string> {
  const modules = 'org.apache.kafka.common.security';
  const jaas = (mechanism: string): string =>
    `listener.name.sasl_plaintext.${mechanism.toLowerCase()}.sasl.jaas.config`;
  return {
    'sasl.enabled.mechanisms': ['PLAIN', ...SCRAM].join(','),
    [jaas('PLAIN')]: `${modules}.plain.PlainLoginModule required user_${USERNAME}="${PASSWORD}";`,
    ...Object.fromEntries(SCRAM.map((name) => [jaas(name), `${modules}.scram.ScramLoginModule required;`])),
    'ssl.keystore.type': 'PKCS12',
    'ssl.keystore.location': join(dir, 'broker.p12'),
    'ssl.keystore.password': PASSWORD,
  };
}
