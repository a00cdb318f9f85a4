import { z } from 'zod';
import { countryCode } from './country.js';
import { columnMapSchema, conditionalMapSchema } from './mapping/column-map.js';

const country = z
  .string()
  .transform((name) => countryCode(name) ?? '')
  .refine((code) => code !== '', 'use an ISO 3166-1 country code, such as "us"');

/** YAML reads an unquoted 0 or 99999 as a number. */
const value = z.union([z.string(), z.int()]).transform(String);

const typeName = z.string().trim().toLowerCase();
const placeholder = z.union([value, z.strictObject({ type: typeName, value })]);

/** The `ingest` section of the settings. */
export const ingestSettingsSchema = z
  .strictObject({
    map: columnMapSchema
      .default({})
      .describe('What columns and paths hold, as --map gives it: {visitor_id: cookie}. Null leaves one out.'),
    maps: z
      .array(conditionalMapSchema)
      .default([])
      .describe('Maps for some tables only, as {has, lacks, map}. The first that fits goes before `map`.'),
    countries: z
      .array(country)
      .min(1, 'list a country, or use null for all')
      .nullable()
      .default(null)
      .describe('Keep only events from these countries. An event with no country is then filtered too.'),
    placeholders: z
      .array(placeholder)
      .default([])
      .describe('More values to drop: a value for every type, or {type, value} for one.'),
    notPlaceholders: z.array(value).default([]).describe('Built-in placeholders that are real values here.'),
    phoneRegion: country
      .nullable()
      .default('us')
      .describe('The country of phone numbers that have no country code. Null keeps them as written.'),
    types: z
      .record(typeName, typeName.nullable())
      .default({})
      .describe('Types to read under another name, such as {anonymous_id: cookie}. Null leaves a type out.'),
    cleaning: z
      .literal([1, 2])
      .default(2)
      .describe('The version of the spelling of identifiers. A store keeps the one that it was made with.'),
    posthogLogins: z
      .enum(['guessed', 'identified'])
      .default('guessed')
      .describe('Whether a PostHog distinct ID is a login by its looks, or only where an event says so.'),
    dateOrder: z
      .enum(['dmy', 'mdy'])
      .nullable()
      .default(null)
      .describe('How to read a date such as 03/04/2026. Null rejects it as ambiguous.'),
    probabilisticMatchConfidence: z
      .number()
      .min(0)
      .lt(1)
      .default(0.8)
      .describe('The confidence of an OpenRTB extended ID that was matched by inference.'),
    maxRecordBytes: z
      .int()
      .min(1024)
      .max(64 * 2 ** 20)
      .default(2 ** 20)
      .describe('The largest record or line.'),
    maxDepth: z.int().min(8).max(1000).default(64).describe('The deepest nesting of JSON in a record.'),
  })
  .prefault({});

export type IngestSettings = z.output<typeof ingestSettingsSchema>;
export type IngestSettingsInput = z.input<typeof ingestSettingsSchema>;

/** Fills in the defaults. Throws a ZodError that lists every problem. */
export function parseIngestSettings(input: IngestSettingsInput = {}): IngestSettings {
  return ingestSettingsSchema.parse(input);
}
