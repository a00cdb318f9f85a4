import { parseJson } from '../../../events/json.js';
import { Problem } from '../../../events/outcome.js';
import { tooLarge } from '../../../events/piece.js';
import type { IngestSettings } from '../../../events/settings.js';
import type { KafkaRecord } from '../records.js';
import type { SchemaRegistry } from './client.js';
import { type Decoder, decoderOf } from './decoders.js';
import { frameOf, type SchemaId } from './framing.js';

/** What some records need to be read. Null where no registry is set. */
export type Schemas = ReadonlyMap<SchemaId, Decoder | Problem> | null;

/** Finds the schemas of some records. Throws `Unavailable` in an outage, and a `UserError` if it is refused. */
export type SchemaSource = (records: readonly KafkaRecord[]) => Promise<Schemas>;

/**
 * Bytes that only happen to start with a zero name a new schema each. After this many misses in one look-up the rest
 * are not asked for, so that they cost no request each.
 */
const MAX_MISSES = 32;
const MAX_CACHED = 1000;

export const withoutRegistry: SchemaSource = () => Promise.resolve(null);

const NO_REGISTRY = new Problem(
  'no_schema_registry',
  'The record names a schema, and no registry is set. Set KAFKA_SCHEMA_REGISTRY_URL or kafka.schemaRegistry.url.',
);
const NOT_ASKED = new Problem(
  'unknown_schema',
  `The record came among others that named over ${MAX_MISSES} unknown schemas, so its own was not looked up. A replay does that.`,
);

/** A record's value as the event reader takes it: decoded if it names a schema, and otherwise as it is. */
export function decodedValue(
  record: Pick<KafkaRecord, 'value' | 'headers'>,
  schemas: Schemas,
  { maxRecordBytes, maxDepth }: IngestSettings,
): Buffer | null | Problem {
  const { value } = record;
  const frame = frameOf(record);
  if (!frame || !value) return value;
  if (value.length > maxRecordBytes) return tooLarge(maxRecordBytes);
  // JSON whose schema is named in the header is still plain JSON.
  if (!schemas) return parseJson(value.toString(), maxDepth) instanceof Problem ? NO_REGISTRY : value;
  if (frame instanceof Problem) return frame;
  const decoder = schemas.get(frame.id) ?? NOT_ASKED;
  return decoder instanceof Problem ? decoder : decoder(frame);
}

/** Whether it can't be read here for want of its schema, which another process may have. */
export function lacksSchema(record: KafkaRecord, schemas: Schemas, settings: IngestSettings): boolean {
  const frame = record.unreadable ? null : frameOf(record);
  if (!frame || frame instanceof Problem || typeof schemas?.get(frame.id) === 'function') return false;
  const value = decodedValue(record, schemas, settings);
  return value instanceof Problem && (value.code === 'unknown_schema' || value.code === 'no_schema_registry');
}

/** The schemas that the records name, the likeliest to be real first: the most used, and then the lowest. */
export function schemaIdsIn(records: readonly KafkaRecord[]): SchemaId[] {
  const counts = new Map<SchemaId, number>();
  for (const record of records) {
    const frame = record.unreadable ? null : frameOf(record);
    if (frame && !(frame instanceof Problem)) counts.set(frame.id, (counts.get(frame.id) ?? 0) + 1);
  }
  const rank = (id: SchemaId): number => (typeof id === 'number' ? id : 2 ** 32);
  return [...counts.keys()].sort((a, b) => counts.get(b)! - counts.get(a)! || rank(a) - rank(b));
}

/** Keeps the schemas that were found, since they never change. One that is unknown now may be registered later. */
export class SchemaCache {
  private readonly found = new Map<SchemaId, Decoder | Problem>();

  constructor(
    private readonly registry: Pick<SchemaRegistry, 'schema'> | null,
    private readonly maxRecordBytes: number,
  ) {}

  /** Asks for one at a time, and for no more after `maxMisses` that the registry lacks. */
  async lookUp(ids: readonly SchemaId[], maxMisses = MAX_MISSES): Promise<Schemas> {
    if (!this.registry) return null;
    const schemas = new Map<SchemaId, Decoder | Problem>();
    let misses = 0;
    for (const id of ids) {
      let decoder = this.found.get(id);
      if (!decoder) {
        if (misses >= maxMisses) continue;
        const schema = await this.registry.schema(id);
        if (schema instanceof Problem) misses++;
        decoder =
          schema instanceof Problem
            ? schema
            : this.keep(id, await decoderOf(id, schema, this.maxRecordBytes));
      }
      schemas.set(id, decoder);
    }
    return schemas;
  }

  private keep(id: SchemaId, decoder: Decoder | Problem): Decoder | Problem {
    if (this.found.size >= MAX_CACHED) this.found.delete(this.found.keys().next().value!);
    this.found.set(id, decoder);
    return decoder;
  }
}
