import { textOf } from '../../connectors/files/file-records.js';
import type { KafkaClient } from '../../connectors/kafka/client/client.js';
import { newestRecords } from '../../connectors/kafka/sample.js';
import { Problem } from '../../events/outcome.js';
import { BYTES_A_RECORD, type Sample } from './sample-files.js';

export async function sampleTopic(client: KafkaClient, topic: string, size: number): Promise<Sample> {
  const { records, isWhole } = await newestRecords(client, topic, {
    records: size,
    bytes: size * BYTES_A_RECORD,
  });
  const texts = records.map(({ value, unreadable }) =>
    unreadable ? new Problem('invalid_record', unreadable) : textOf({ bytes: value ?? Buffer.alloc(0) }),
  );
  return {
    sources: [{ name: topic, names: null, records: texts, pathColumns: [], isWhole, isTopic: true }],
    isWhole,
    notes: isWhole ? [] : ["Only each partition's newest records were read."],
  };
}
