import { resolve } from 'node:path';
import { z } from 'zod';
import { activitySettings } from '../../analytics/activity/settings.js';
import { inferenceSettings } from '../../analytics/inference/settings.js';
import { lookalikeSettings } from '../../analytics/lookalike/settings.js';
import { kafkaSettings } from '../../connectors/kafka/settings.js';
import { ingestSettingsSchema } from '../../events/settings.js';
import { coopSettings } from '../../graph/read/settings.js';
import { type Rules, rulesSchema } from '../../identity/rules.js';
import { durationSchema } from '../../support/duration.js';
import { accessSettings } from './access.js';

export type { KeyRole } from './access.js';

export const PROCESS_ROLES = ['consumer', 'api', 'reports'] as const;
export type ProcessRole = (typeof PROCESS_ROLES)[number];

const MEBIBYTE = 2 ** 20;
const text = z.string().min(1, 'must not be empty');
const days = z.number().positive().max(36_500);

const serverSettings = z.strictObject({
  host: text.default('127.0.0.1'),
  port: z.int().min(0).max(65_535).default(8080),
  roles: z
    .array(z.enum(PROCESS_ROLES))
    .min(1)
    .default([...PROCESS_ROLES]),
  maxBodyBytes: z
    .int()
    .min(1024)
    .max(256 * MEBIBYTE)
    .default(32 * MEBIBYTE),
  maxPendingBytes: z
    .int()
    .min(1024)
    .default(64 * MEBIBYTE),
  drainTimeout: durationSchema.prefault('25s'),
});

const neo4jSettings = z.strictObject({
  uri: z
    .string()
    .regex(
      /^(neo4j|bolt)(\+s|\+ssc)?:\/\/[^\s@]+$/,
      'expected neo4j://HOST or bolt://HOST, with no login in it',
    )
    .optional(),
  username: text.optional(),
  password: text.optional(),
  database: text.optional(),
});

const retentionSettings = z.strictObject({
  deterministicDays: days.nullable().default(null),
  probabilisticDays: days.nullable().default(null),
  activityDays: days.nullable().default(null),
  feedDays: days.nullable().default(7),
  every: durationSchema.prefault('1h'),
});

const logSettings = z.strictObject({
  level: z.enum(['debug', 'info', 'warn', 'error', 'silent']).default('info'),
});

export const settingsSchema = z.strictObject({
  data: text.transform((dir) => resolve(dir)).prefault('data'),
  secret: text.optional(),
  /** Absent, a command uses the store's rules, or the defaults where there is no store yet. */
  rules: rulesSchema.optional(),
  retention: retentionSettings.prefault({}),
  log: logSettings.prefault({}),
  server: serverSettings.prefault({}),
  access: accessSettings.prefault({}),
  neo4j: neo4jSettings.prefault({}),
  kafka: kafkaSettings.prefault({}),
  ingest: ingestSettingsSchema.prefault({}),
  coop: coopSettings.prefault({}),
  activity: activitySettings.prefault({}),
  inference: inferenceSettings.prefault({}),
  lookalike: lookalikeSettings.prefault({}),
});

export type Settings = z.output<typeof settingsSchema> & {
  /** `rules` under the former defaults. */
  formerRules?: Rules;
};

export function usesKafka(settings: Settings): boolean {
  return settings.kafka.brokers.length > 0;
}
