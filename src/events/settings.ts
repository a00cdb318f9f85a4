import { z } from 'zod';
import { TYPE_NAME } from '../identity/rules.js';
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

const newTypeName = typeName.regex(TYPE_NAME, 'use letters, digits, "_", "." and "-", at most 64');

/** With a chain, an event that the service has read and published would be renamed again by its consumer. */
const renamedTypes = z.record(newTypeName, newTypeName.nullable()).superRefine((types, context) => {
  for (const [name, target] of Object.entries(types)) {
    if (target === null || !Object.hasOwn(types, target)) continue;
    const message = `"${target}" is itself renamed or left out here. Give each type its final name`;
    context.addIssue({ code: 'custom', path: [name], message });
  }
});

/** The `ingest` section of the settings. What a store records has no default here: absent, it is the store's. */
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
      .optional()
      .describe('More values to drop: a value for every type, or {type, value} for one.'),
    notPlaceholders: z.array(value).optional().describe('Built-in placeholders that are real values here.'),
    phoneRegion: country
      .nullable()
      .optional()
      .describe('The country of phone numbers that have no country code. Null keeps them as written.'),
    types: renamedTypes
      .optional()
      .describe('Types to read under another name, such as {anonymous_id: cookie}. Null leaves a type out.'),
    cleaning: z
      .literal([1, 2])
      .optional()
      .describe('The version of the spelling of identifiers. A store keeps the one that it was made with.'),
    posthogLogins: z
      .enum(['guessed', 'identified'])
      .optional()
      .describe('Whether a PostHog distinct ID is a login by its looks, or only where an event says so.'),
    mergeLogins: z
      .boolean()
      .default(false)
      .describe("Whether a vendor's order to merge two logins becomes a `same` correction."),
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
      .describe(
        'The confidence of an OpenRTB ID that was inferred, and of an email in the properties of a Segment call.',
      ),
    maxRecordBytes: z
      .int()
      .min(1024)
      .max(64 * 2 ** 20)
      .default(2 ** 20)
      .describe('The largest record or line.'),
    maxDepth: z.int().min(8).max(1000).default(64).describe('The deepest nesting of JSON in a record.'),
  })
  .prefault({});

/** The section as a config gives it. To read events, use a store's `ingest`, or `effectiveIngest` with no store. */
export type GivenIngestSettings = z.output<typeof ingestSettingsSchema>;

/** The settings that shape identifiers. A store records them, as it does the rules. */
export const RECORDED_SETTINGS = [
  'phoneRegion',
  'placeholders',
  'notPlaceholders',
  'types',
  'cleaning',
  'posthogLogins',
] as const;

export type RecordedSettings = Required<Pick<GivenIngestSettings, (typeof RECORDED_SETTINGS)[number]>>;
export type IngestSettings = GivenIngestSettings & RecordedSettings;
export type IngestSettingsInput = z.input<typeof ingestSettingsSchema>;

const DEFAULTS: RecordedSettings = {
  phoneRegion: 'us',
  placeholders: [],
  notPlaceholders: [],
  types: {},
  cleaning: 2,
  posthogLogins: 'guessed',
};

/** Those of the settings that a store records, and that are present. */
export function recordedPart(settings: Partial<RecordedSettings>): Partial<RecordedSettings> {
  const present = RECORDED_SETTINGS.filter((name) => settings[name] !== undefined);
  return Object.fromEntries(present.map((name) => [name, settings[name]]));
}

/** What is given, and for the rest what a store has recorded, or else the default. */
export function effectiveIngest(
  given: GivenIngestSettings,
  recorded: Partial<RecordedSettings> = {},
): IngestSettings {
  return { ...given, ...DEFAULTS, ...recorded, ...recordedPart(given) };
}

/** Fills in the defaults. Throws a ZodError that lists every problem. */
export function parseIngestSettings(input: IngestSettingsInput = {}): IngestSettings {
  return effectiveIngest(ingestSettingsSchema.parse(input));
}
