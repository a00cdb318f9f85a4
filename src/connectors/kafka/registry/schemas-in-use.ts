/**
 * The consumers and the activity log read the topics at different times, and perhaps with different settings. A record
 * that the log passed over and a consumer stored would have no dead letter to replay, and be lost to the reports.
 * So the consumers note in the store each schema that they read with, and the log goes by that note.
 */
import { Problem } from '../../../events/outcome.js';
import type { IngestSettings } from '../../../events/settings.js';
import type { Notes } from '../../../graph/store/store.js';
import { MINUTE } from '../../../support/duration.js';
import { Unavailable, UserError } from '../../../support/errors.js';
import type { Logger } from '../../../support/log.js';
import { pause } from '../../../support/retry.js';
import type { KafkaClient } from '../client/client.js';
import { type KafkaRecord, partitionKey } from '../records.js';
import { AccessDenied } from '../right.js';
import { idsDiffer } from '../topic-identity.js';
import type { SchemaId } from './framing.js';
import { lacksSchema, type SchemaCache, schemaIdsIn, type SchemaSource } from './schemas.js';

const NOTE = 'schemas';
const FORMAT = 1;
const POLL_MS = 250;
const POLLS_BETWEEN_WARNINGS = 480;
/** Longer than a new consumer takes over its first batch. */
const FIRST_COMMIT_MS = 2 * MINUTE;

function idsIn(note: string | null): SchemaId[] {
  if (note === null) return [];
  const { format, ids } = JSON.parse(note) as { format: number; ids: SchemaId[] };
  if (format > FORMAT) {
    throw new UserError(
      'newer_format',
      'The list of schemas in use is from a newer devicegraph. Upgrade this process.',
    );
  }
  return ids;
}

async function changeNote(notes: Notes, change: (ids: SchemaId[]) => SchemaId[]): Promise<void> {
  for (;;) {
    const note = await notes.note(NOTE);
    const before = idsIn(note);
    const ids = [...new Set(change(before))];
    if (ids.join() === before.join()) return;
    if (await notes.swapNote(NOTE, note, JSON.stringify({ format: FORMAT, ids }))) return;
  }
}

/** For a consumer. A schema is noted before any record is read with it, and so before that record's offset is committed. */
export function consumersSchemas(cache: SchemaCache, notes: Notes): SchemaSource {
  const noted = new Set<SchemaId>();
  return async (records) => {
    const ids = schemaIdsIn(records);
    const schemas = await cache.lookUp(ids);
    const fresh = ids.filter((id) => typeof schemas?.get(id) === 'function' && !noted.has(id));
    if (fresh.length > 0) await changeNote(notes, (before) => [...before, ...fresh]);
    for (const id of fresh) noted.add(id);
    return schemas;
  };
}

export interface Follower {
  cache: SchemaCache;
  notes: Notes;
  client: Pick<KafkaClient, 'committed' | 'topicIds' | 'settings'>;
  ingest: IngestSettings;
  log: Logger;
}

/** For the activity log. It leaves a record without its schema only when the consumers have done so too. */
export function followersSchemas(follower: Follower, signal: AbortSignal): SchemaSource {
  const { cache, notes, ingest } = follower;
  const firstCommitBy = performance.now() + FIRST_COMMIT_MS;
  return async (records) => {
    const ids = schemaIdsIn(records);
    const schemas = await cache.lookUp(ids);
    if (ids.every((id) => typeof schemas?.get(id) === 'function')) return schemas;
    const unread = records.filter((record) => lacksSchema(record, schemas, ingest));
    if (unread.length === 0) return schemas;

    // With no registry the log may not have been told the consumers' group, which then never commits.
    await untilConsumed(unread, follower, signal, schemas ? Infinity : firstCommitBy).catch(
      (error: unknown) => {
        // With no registry the log needs no right to the group, and a stray record must not end it.
        if (schemas || !(error instanceof AccessDenied)) throw error;
      },
    );
    const inUse = new Set(idsIn(await notes.note(NOTE)));
    const needed = schemaIdsIn(unread).filter((id) => inUse.has(id));
    if (needed.length === 0) return schemas;
    const further = await cache.lookUp(needed, Infinity);
    if (!schemas || !further) {
      throw new UserError(
        'schema_registry_off',
        'The consumers read records with a schema registry, and the activity log needs them too. ' +
          'Set KAFKA_SCHEMA_REGISTRY_URL for the reports role.',
      );
    }
    for (const [id, lacking] of further) {
      if (!(lacking instanceof Problem) || lacking.code !== 'unknown_schema') continue;
      throw new Unavailable(
        'schema_registry',
        `The consumers have read records of schema ${id}, and the activity log needs them too. ${lacking.detail} ` +
          'Give every role the same registry, or import the schema again under its ID.',
      );
    }
    return new Map([...schemas, ...further]);
  };
}

/** After `firstCommitBy` it doesn't wait for a group that has no offset at all. */
async function untilConsumed(
  records: readonly KafkaRecord[],
  { client, log }: Follower,
  signal: AbortSignal,
  firstCommitBy: number,
): Promise<void> {
  const topics = [...new Set(records.map(({ topic }) => topic))];
  const before = await client.topicIds(topics);
  for (let polls = 1; ; polls++) {
    const committed = new Map((await client.committed(topics)).map((at) => [partitionKey(at), at.offset]));
    const waiting = records.find((record) => record.offset >= (committed.get(partitionKey(record)) ?? 0));
    if (!waiting || (committed.size === 0 && performance.now() > firstCommitBy)) return;
    const now = await client.topicIds(topics);
    // The group's offsets are then the new topic's, and may never reach these records'.
    if (topics.some((topic) => idsDiffer(before.get(topic)!, now.get(topic)!)))
      throw new Unavailable('kafka', 'A topic was replaced while the activity log waited for the consumers.');
    if (polls % POLLS_BETWEEN_WARNINGS === 0) {
      const { topic, partition, offset } = waiting;
      log.warn(
        { group: client.settings.groupId, topic, partition, offset },
        'the activity log is waiting for a consumer to read a record whose schema is unknown',
      );
    }
    await pause(POLL_MS, signal);
    signal.throwIfAborted();
  }
}
