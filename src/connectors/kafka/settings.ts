import { z } from 'zod';
import { FORMAT_NAMES } from '../../events/formats/index.js';
import { columnMapSchema } from '../../events/mapping/column-map.js';
import { partnerNameSchema } from '../../events/partner.js';
import { durationSchema, SECOND } from '../../support/duration.js';
import { saslSettings } from './login/settings.js';
import { schemaRegistrySettings } from './registry/settings.js';

const text = z.string().min(1, 'must not be empty');

/** Kafka allows 249 characters, and the names that are derived from this one add to it. */
const topicName = z.string().regex(/^(?!\.\.?$)[\w.-]{1,230}$/, 'use letters, digits, "_", "." and "-"');

const broker = z
  .string()
  .regex(/^[\w.-]+:\d{1,5}$/, { error: 'expected HOST:PORT, such as localhost:9092', abort: true })
  .refine((address) => Number(address.split(':')[1]) <= 65_535, 'the port is above 65535');

const eventTopic = z.strictObject({
  name: topicName,
  /** Every event of the topic is this partner's, and one that names another is rejected. */
  partner: partnerNameSchema.optional(),
  /** Absent, each record's format is recognised. */
  format: z.enum(FORMAT_NAMES).optional(),
  /** Every record of the topic is read by this map. */
  map: columnMapSchema.optional(),
});

const sslSettings = z
  .strictObject({
    /** Absent, TLS is on when a file is named, and for Amazon MSK's IAM. */
    enabled: z.boolean().optional(),
    /** PEM certificates to trust in place of the system's. */
    caFile: text.optional(),
    /** A PEM client certificate and its key, for mutual TLS. */
    certFile: text.optional(),
    keyFile: text.optional(),
  })
  .refine((ssl) => Boolean(ssl.certFile) === Boolean(ssl.keyFile), 'certFile and keyFile go together');

export const kafkaSettings = z
  .strictObject({
    /** Empty turns Kafka off. */
    brokers: z.array(broker).default([]),
    /** The main event topic: consumed, published to, and the stem of `.dead-letter` and `.changes`. */
    topic: topicName.default('id-sync'),
    /** Further topics to consume. An entry may also name the main topic, to set its format. */
    topics: z
      .array(z.preprocess((entry) => (typeof entry === 'string' ? { name: entry } : entry), eventTopic))
      .default([]),
    groupId: text.default('devicegraph'),
    clientId: text.default('devicegraph'),
    ssl: sslSettings.prefault({}),
    sasl: saslSettings.optional(),
    /** For records that name an Avro, Protobuf or JSON schema. */
    schemaRegistry: schemaRegistrySettings.optional(),
    /** Of an event topic that has to be created: the most consumers that can share it. */
    partitions: z.int().min(1).max(10_000).default(6),
    /** Of a topic that has to be created. Absent, it is three, or the number of brokers where they are fewer. */
    replicationFactor: z.int().min(1).optional(),
    /** The most records between two commits of the offsets. A consumer holds two such batches. */
    batchSize: z.int().min(1).max(1_000_000).default(500_000),
    /** How long a silent consumer keeps its partitions, and a silent relay its lease. */
    sessionTimeout: durationSchema.refine((time) => time >= SECOND, 'must be 1s or more').prefault('15s'),
    /** Whether consumers publish the change feed to `<topic>.changes`. */
    publishChanges: z.boolean().default(true),
  })
  .superRefine(({ topic, topics }, context) => {
    topics.forEach(({ name, partner, format, map }, index) => {
      const refuse = (message: string): void =>
        context.addIssue({ code: 'custom', path: ['topics', index], message });
      if (topics.findIndex((other) => other.name === name) < index) refuse(`${name} is listed twice`);
      if (name === deadLetterTopic({ topic }) || name === changesTopic({ topic })) {
        refuse(`${name} is written by the service, and holds no events`);
      }
      if (format && map) refuse('give either a format or a map');
      if (name === topic && partner !== undefined) {
        refuse(
          "the main topic carries every partner's HTTP events, so it can't be bound to one: use a further topic",
        );
      }
    });
  });

export type KafkaSettings = z.output<typeof kafkaSettings>;
export type EventTopic = z.output<typeof eventTopic>;

/** Every topic that carries events, the main one included. */
export function eventTopics({ topic, topics }: KafkaSettings): EventTopic[] {
  return topics.some(({ name }) => name === topic) ? topics : [{ name: topic }, ...topics];
}

export function deadLetterTopic({ topic }: { topic: string }): string {
  return `${topic}.dead-letter`;
}

export function changesTopic({ topic }: { topic: string }): string {
  return `${topic}.changes`;
}
