import fc from 'fast-check';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { RecordReader } from '../../../../src/connectors/kafka/event-records.js';
import type { KafkaRecord } from '../../../../src/connectors/kafka/records.js';
import type { RegisteredSchema } from '../../../../src/connectors/kafka/registry/client.js';
import { SCHEMA_ID_HEADER, type SchemaId } from '../../../../src/connectors/kafka/registry/framing.js';
import { decodedValue, SchemaCache, schemaIdsIn } from '../../../../src/connectors/kafka/registry/schemas.js';
import {
  consumersSchemas,
  followersSchemas,
} from '../../../../src/connectors/kafka/registry/schemas-in-use.js';
import { AccessDenied, onGroup } from '../../../../src/connectors/kafka/right.js';
import { kafkaSettings } from '../../../../src/connectors/kafka/settings.js';
import { Problem } from '../../../../src/events/outcome.js';
import type { Notes } from '../../../../src/graph/store/store.js';
import { createLogger } from '../../../../src/support/log.js';
import { encode, PROTO_TEXT } from '../../../events/protobuf/support.js';
import { readerWith } from '../../../events/support.js';
import { datumOf } from '../../../support/avro.js';
import { checkProperty } from '../../../support/property.js';
import { LOGIN } from './confluent-records.js';
import { framed } from './producer.js';

const GUID = '89791762-2336-4186-9674-299b90a802e2';
const GUID_BYTES = Buffer.from(`01${GUID.replaceAll('-', '')}`, 'hex');
const JSON_EVENT = '{"ids":{"user":"P1"}}';
const events = readerWith();
const reader = new RecordReader(events, kafkaSettings.parse({}));

const schemaOf = (type: string, text = '', references: string[] = []): RegisteredSchema => ({
  type,
  text,
  references,
  isEncrypted: false,
});
const PROTOBUF = schemaOf('PROTOBUF', PROTO_TEXT.events, [PROTO_TEXT.who]);
const AVRO = schemaOf('AVRO', '{"type":"record","name":"E","fields":[{"name":"user","type":"string"}]}');

/** A cache over schemas that the test may add to, and what it has asked for. */
function cacheOver(...known: [SchemaId, RegisteredSchema][]) {
  const [schemas, asked] = [new Map(known), [] as SchemaId[]];
  async function schema(id: SchemaId) {
    asked.push(id);
    return schemas.get(id) ?? new Problem('unknown_schema', 'No such schema.');
  }
  return { cache: new SchemaCache({ schema }, 2 ** 20), schemas, asked };
}

function record(value: Buffer | string | null, header?: Buffer, offset = 0): KafkaRecord {
  const bytes = typeof value === 'string' ? Buffer.from(value) : value;
  const headers = { [SCHEMA_ID_HEADER]: header };
  return { topic: 'id-sync', partition: 0, offset, timestamp: 0, key: null, value: bytes, headers };
}

async function verdicts(cache: SchemaCache, ...records: KafkaRecord[]): Promise<string[]> {
  const schemas = await cache.lookUp(schemaIdsIn(records));
  return records
    .flatMap((each) => reader.read(each, Date.now(), schemas))
    .map((outcome) => (outcome.status === 'accepted' ? outcome.event.identifiers.join() : outcome.code));
}

describe('a record with a schema', () => {
  const flat = encode('Flat', { user: 7 });
  const secondMessage = Buffer.of(2, 2);

  it('names it before its data or in a header, by ID or GUID', async () => {
    const { cache } = cacheOver([1, PROTOBUF], [GUID, PROTOBUF], [2, schemaOf('JSON')]);
    const forms = [framed(1, secondMessage), Buffer.concat([GUID_BYTES, secondMessage])].flatMap((name) => [
      record(Buffer.concat([name, flat])),
      record(flat, name),
    ]);
    expect(await verdicts(cache, ...forms)).toEqual(Array(4).fill('user:7'));
    const batch = framed(2, `{"batch":[${JSON_EVENT},{"ids":{"user":9007199254740993}}]}`);
    expect(await verdicts(cache, record(batch))).toEqual(['user:P1', 'user:9007199254740993']);
    expect(await verdicts(cache, record(null, framed(1)))).toEqual(['empty_record']);
  });

  it('is its text where it is one Avro string', async () => {
    const { cache } = cacheOver([1, schemaOf('AVRO', '["null","string"]')]);
    const records = [JSON_EVENT, null].map((text) => record(framed(1, datumOf(['null', 'string'], text))));
    expect(await verdicts(cache, ...records)).toEqual(['user:P1', 'empty_record']);
  });

  it("is read as Confluent's serializer writes it with a header", async () => {
    const schemas = await cacheOver([LOGIN.guid, PROTOBUF]).cache.lookUp([LOGIN.guid]);
    const value = decodedValue(record(LOGIN.value, LOGIN.header), schemas, events.settings);
    expect(JSON.parse(String(value)).who.user_id).toBe(LOGIN.user);
  });

  it('is rejected, with the cause, for what is wrong with it or its schema', async () => {
    const { cache } = cacheOver(
      [1, PROTOBUF],
      [2, schemaOf('AVRO', '{"type":"nothing"}')],
      [3, schemaOf('XML')],
      [4, { ...schemaOf('JSON'), isEncrypted: true }],
    );
    const brokenIndexes = [[], [1], [2], [2, 1], [0xfe, 0xff, 0xff, 0xff, 0x0f], [2, 40]];
    const broken = brokenIndexes.map((bytes) => record(framed(1, Buffer.from(bytes))));
    expect(await verdicts(cache, ...broken, record(flat, Buffer.from('text')))).toEqual(
      Array(7).fill('invalid_record'),
    );
    const unusable = [2, 3, 4].map((id) => record(framed(id, JSON_EVENT)));
    expect(await verdicts(cache, ...unusable)).toEqual(Array(3).fill('invalid_schema'));
    expect(await verdicts(cache, record(framed(1, Buffer.alloc(2 ** 20))))).toEqual(['record_too_large']);
  });

  it('needs a registry, unless it is plain JSON beside a header', async () => {
    const records = [record(framed(1, JSON_EVENT)), record(flat, GUID_BYTES), record(JSON_EVENT, GUID_BYTES)];
    expect(await verdicts(new SchemaCache(null, 2 ** 20), ...records)).toEqual([
      'no_schema_registry',
      'no_schema_registry',
      'user:P1',
    ]);
  });

  it('gets an outcome whatever its bytes, and no reason quotes them', async () => {
    const schemas = await cacheOver([1, PROTOBUF], [2, AVRO]).cache.lookUp([1, 2]);
    const noise = fc.uint8Array({ maxLength: 4 });
    const property = fc.property(
      fc.constantFrom(1, 2),
      fc.nat(6),
      noise,
      noise,
      (id, index, before, after) => {
        const data = Buffer.concat([Buffer.of(2, 2 * index), before, Buffer.from('personal'), after]);
        const [outcome] = reader.read(record(framed(id, data)), Date.now(), schemas);
        if (outcome!.status !== 'accepted') expect(outcome!.detail).not.toContain('rsona');
      },
    );
    checkProperty(property, { numRuns: 5000 });
  });

  it('is asked for once when found, and again each time that it is unknown', async () => {
    const { cache, schemas, asked } = cacheOver();
    const twice = [record(framed(1, JSON_EVENT)), record(framed(1, JSON_EVENT))];
    expect(await verdicts(cache, ...twice)).toEqual(['unknown_schema', 'unknown_schema']);
    schemas.set(1, schemaOf('JSON'));
    for (let round = 0; round < 2; round++)
      expect(await verdicts(cache, ...twice)).toEqual(['user:P1', 'user:P1']);
    expect(asked).toEqual([1, 1]);
  });

  it('is found among a flood of unknown IDs, which costs few requests', async () => {
    const { cache, asked } = cacheOver([100_001, schemaOf('JSON')]);
    const flood = Array.from({ length: 10_000 }, (_, n) => record(framed(2 ** 24 + n, 'noise')));
    const found = await verdicts(cache, ...flood, record(framed(100_001, JSON_EVENT)));
    expect([new Set(found), asked.length]).toEqual([new Set(['unknown_schema', 'user:P1']), 33]);
  });
});

describe('the activity log, before a record whose schema it lacks,', () => {
  const records = [record(framed(1, JSON_EVENT), undefined, 5)];

  /** The log looks first. When it asks where the group stands, a consumer has yet to read the record, and then does. */
  function follow(
    logs: SchemaCache,
    consumers: SchemaCache,
    meanwhile = (): unknown => null,
    topicId = () => 'one',
  ) {
    const texts = new Map<string, string>();
    const notes: Notes = {
      note: async (name) => texts.get(name) ?? null,
      swapNote: async (name, _, value) => Boolean(texts.set(name, value)),
    };
    let offset = 4;
    async function committed() {
      if (++offset === 6) {
        meanwhile();
        await consumersSchemas(consumers, notes)(records);
      }
      return [{ topic: 'id-sync', partition: 0, offset }];
    }
    const topicIds = async () => new Map([['id-sync', { clusterId: null, topicId: topicId() }]]);
    const follower = { cache: logs, notes, client: { committed, topicIds }, ingest: events.settings };
    return followersSchemas(
      { ...follower, log: createLogger('silent') },
      new AbortController().signal,
    )(records);
  }
  const knowing = () => cacheOver([1, schemaOf('JSON')]).cache;
  const off = new SchemaCache(null, 2 ** 20);

  it('passes over it if the consumers did', async () => {
    expect((await follow(cacheOver().cache, cacheOver().cache))?.get(1)).toBeInstanceOf(Problem);
    expect(await follow(off, off)).toBeNull();
  });

  it('with no registry, does not wait for good on a group that nobody uses', async () => {
    const now = vi
      .spyOn(performance, 'now')
      .mockReturnValueOnce(0)
      .mockReturnValue(3 * 60_000);
    onTestFinished(() => now.mockRestore());
    const client = { committed: async () => [], topicIds: async () => new Map() };
    const follower = { cache: off, notes: { note: async () => null }, client, ingest: events.settings };
    expect(await followersSchemas(follower, new AbortController().signal)(records)).toBeNull();
  });

  it('needs a right to the group only with a registry', async () => {
    const refuse = () => {
      throw new AccessDenied([onGroup('Describe', 'devicegraph')]);
    };
    expect(await follow(off, off, refuse)).toBeNull();
    await expect(follow(cacheOver().cache, off, refuse)).rejects.toThrow('Describe on group');
  });

  it('reads it if the schema was registered before a consumer came to it', async () => {
    const { cache, schemas } = cacheOver();
    const found = await follow(cache, knowing(), () => schemas.set(1, schemaOf('JSON')));
    expect(reader.read(records[0]!, Date.now(), found)).toMatchObject([{ status: 'accepted' }]);
  });

  it('stops waiting when the topic is replaced', async () => {
    const ids = ['one', 'another'];
    await expect(follow(off, off, undefined, () => ids.shift()!)).rejects.toThrow('was replaced');
  });

  it('goes no further if only the consumers can read it', async () => {
    await expect(follow(off, knowing())).rejects.toMatchObject({ code: 'schema_registry_off' });
    await expect(follow(cacheOver().cache, knowing())).rejects.toMatchObject({
      dependency: 'schema_registry',
    });
  });
});
