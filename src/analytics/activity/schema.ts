import { randomBytes, randomUUID } from 'node:crypto';
import { UserError } from '../../support/errors.js';
import type { Sql } from './sql.js';

/**
 * Times are epoch milliseconds. A *tag* is the first 64 bits of a key as an integer: it joins, groups and sorts
 * several times faster than text. Features may add tables of their own, under a prefix.
 */
const SCHEMA = `
  CREATE TABLE meta (
    format INTEGER NOT NULL, log_id VARCHAR NOT NULL, salt VARCHAR NOT NULL,
    store_id VARCHAR, feed_cursor BIGINT NOT NULL, ranking VARCHAR, cutoff BIGINT
  );

  -- One row per event that has activity. Read this, and not the view, where people don't matter.
  CREATE TABLE events (
    time BIGINT NOT NULL,
    identifiers VARCHAR[] NOT NULL, -- strongest first
    tags UBIGINT[] NOT NULL,
    identifier_key UUID NOT NULL,   -- of the strongest
    identifier_tag UBIGINT NOT NULL,
    device VARCHAR,                 -- the strongest identifier of the device kind, if any
    device_tag UBIGINT,
    partner VARCHAR, id VARCHAR, action VARCHAR, campaign VARCHAR, channel VARCHAR, keyword VARCHAR,
    value DOUBLE, ip VARCHAR, user_agent VARCHAR, age DOUBLE, gender VARCHAR,
    fingerprint UUID NOT NULL
  );

  -- Every identifier in the graph, with its person.
  CREATE TABLE members (
    identifier VARCHAR NOT NULL, person_id VARCHAR NOT NULL,
    identifier_tag UBIGINT NOT NULL, person_tag UBIGINT NOT NULL
  );

  -- Events with today's person.
  CREATE VIEW activity AS
  SELECT
    time, identifiers[1] AS identifier, identifiers, device,
    coalesce(person_id, replace(identifier_key::VARCHAR, '-', '')) AS person_id,
    partner, id, action, campaign, channel, keyword, value, ip, user_agent, age, gender,
    identifier_tag, device_tag, person_tag
  FROM ${withPeople('events')};

  -- The keys that have tombstones. What those say is read from the store.
  CREATE TABLE tombstoned (tag UBIGINT NOT NULL);

  -- Events with no time of their own, whose repeats come with other times.
  CREATE TABLE untimed (fingerprint UUID NOT NULL, time BIGINT NOT NULL);

  CREATE TABLE topic_offsets (topic VARCHAR NOT NULL, partition INTEGER NOT NULL, next BIGINT NOT NULL);
  CREATE TABLE topic_gaps (
    topic VARCHAR NOT NULL, partition INTEGER NOT NULL,
    expected BIGINT NOT NULL, found BIGINT NOT NULL, noticed BIGINT NOT NULL
  );
`;

/** What takes each format to the next. A new file is made as format 1, and takes them all. */
const MIGRATIONS = [
  `CREATE TABLE files (number INTEGER NOT NULL, name UUID NOT NULL);

   -- The latest reading of each row of a file, and the event that it made, if any. It outlives an erased event.
   -- Naming the compressions spares each checkpoint a trial of them all.
   CREATE TABLE file_rows (
     file INTEGER NOT NULL USING COMPRESSION rle, line BIGINT NOT NULL USING COMPRESSION bitpacking,
     member VARCHAR NOT NULL USING COMPRESSION dictionary, reading BIGINT NOT NULL USING COMPRESSION rle,
     time BIGINT NOT NULL USING COMPRESSION bitpacking, fingerprint UUID USING COMPRESSION uncompressed
   )`,

  `-- The timestamp of the Kafka record, where its offset was the event's origin, and the log's rereads by then.
   ALTER TABLE events ADD COLUMN record_time BIGINT;
   ALTER TABLE events ADD COLUMN rereads INTEGER;

   ALTER TABLE topic_offsets ADD COLUMN identity VARCHAR; -- of the topic, as JSON
   ALTER TABLE topic_offsets ADD COLUMN newest BIGINT;
   ALTER TABLE topic_gaps ADD COLUMN cause VARCHAR;
   UPDATE topic_gaps SET cause = if(found > expected, 'deleted', 'truncated');

   ALTER TABLE meta ADD COLUMN rereads INTEGER;
   ALTER TABLE meta ADD COLUMN record_times_since BIGINT;
   ALTER TABLE meta ADD COLUMN copies_until BIGINT;
   UPDATE meta SET rereads = 0, record_times_since = (SELECT if(count(*) > 0, $now, -1) FROM topic_offsets)`,
];

const FORMAT = MIGRATIONS.length + 1;

/** The one row of `meta`. */
export interface Meta {
  logId: string;
  /** Keys the fingerprints. It is the log's own, so that they outlive the store. */
  salt: string;
  /** The store that `members` follows, and how far; null until the first catch-up. */
  storeId: string | null;
  feedCursor: number;
  /** What the order and the keys of the events' identifiers were made by. */
  ranking: string | null;
  /** Older activity has expired. */
  cutoff: number | null;
  /** How often it has begun on a topic that may hold copies of the records that it had read. */
  rereads: number;
  /** No record with a later timestamp is such a copy. Null before the first reread. */
  copiesUntil: number | null;
  /** A record up to this time may have been stored by an earlier format, which knew it by its offset alone. */
  recordTimesSince: number;
}

/** Creates the tables in a new file, migrates an older one, and refuses one that is newer than this code. */
export async function prepareSchema(sql: Sql): Promise<Meta> {
  const tables = await sql.all("SELECT 1 FROM duckdb_tables() WHERE table_name = 'meta'");
  if (tables.length === 0) {
    await sql.transaction(async () => {
      await sql.run(SCHEMA);
      const meta = { logId: randomUUID(), salt: randomBytes(16).toString('hex') };
      await sql.run(
        'INSERT INTO meta (format, log_id, salt, feed_cursor) VALUES (1, $logId, $salt, 0)',
        meta,
      );
    });
  }

  const { format } = await sql.one<{ format: number }>('SELECT format FROM meta');
  if (format > FORMAT) {
    throw new UserError(
      'activity_too_new',
      `The activity log has format ${format}, and this devicegraph reads up to ${FORMAT}. Upgrade devicegraph.`,
    );
  }
  if (format < FORMAT) {
    await sql.transaction(async () => {
      for (const migration of MIGRATIONS.slice(format - 1)) await sql.run(migration, { now: Date.now() });
      await sql.run('UPDATE meta SET format = $format', { format: FORMAT });
    });
  }
  return sql.one<Meta>(
    `SELECT
       log_id AS logId, salt, store_id AS storeId, feed_cursor AS feedCursor, ranking, cutoff, rereads,
       record_times_since AS recordTimesSince, copies_until AS copiesUntil
     FROM meta`,
  );
}

export async function saveMeta(sql: Sql, meta: Meta): Promise<void> {
  await sql.run(
    `UPDATE meta
     SET store_id = $storeId, feed_cursor = $feedCursor, ranking = $ranking, cutoff = $cutoff, rereads = $rereads,
       copies_until = $copiesUntil`,
    { ...meta },
  );
}

/** SQL for the tag of a key that is given as 32 hex digits. */
export function tagOf(key: string): string {
  return `('0x' || left(${key}, 16))::UBIGINT`;
}

/**
 * Adds `person_tag` to a relation that has `identifier_tag`. An identifier that the graph lacks, having expired or
 * not arrived yet, is a person of its own. So is a label, which keeps labels out of the join.
 */
export function withPeople(relation: string): string {
  return `(
    SELECT * EXCLUDE (label_tag), coalesce(label_tag, identifier_tag) AS person_tag FROM ${relation}
    LEFT JOIN (
      SELECT identifier_tag, person_id, person_tag AS label_tag FROM members WHERE person_tag <> identifier_tag
    ) USING (identifier_tag)
  )`;
}
