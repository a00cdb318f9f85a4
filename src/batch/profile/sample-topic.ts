import { textOf } from '../../connectors/files/file-records.js';
import type { KafkaClient } from '../../connectors/kafka/client/client.js';
import { decodedValue, type SchemaCache, schemaIdsIn } from '../../connectors/kafka/registry/schemas.js';
import { newestRecords } from '../../connectors/kafka/sample.js';
import { Problem } from '../../events/outcome.js';
import type { IngestSettings } from '../../events/settings.js';
import { BYTES_A_RECORD, type Sample } from './sample-files.js';

export async function sampleTopic(
  client: KafkaClient,
  topic: string,
  size: number,
  { cache, ingest }: { cache: SchemaCache; ingest: IngestSettings },
): Promise<Sample> {
  const { records, isWhole } = await newestRecords(client, topic, {
    records: size,
    bytes: size * BYTES_A_RECORD,
  });
  const schemas = await cache.lookUp(schemaIdsIn(records));
  const texts = records.map((record) => {
    if (record.unreadable) return new Problem('invalid_record', record.unreadable);
    const value = decodedValue(record, schemas, ingest);
    return value instanceof Problem ? value : textOf({ bytes: value ?? Buffer.alloc(0) });
  });
  return {
    sources: [{ name: topic, names: null, records: texts, pathColumns: [], isWhole, isTopic: true }],
    isWhole,
    notes: isWhole ? [] : ["Only each partition's newest records were read."],
  };
}
