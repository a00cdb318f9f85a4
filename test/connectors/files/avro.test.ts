import { hash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { deflateRawSync, gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { eachInput } from '../../../src/connectors/files/each-input.js';
import { avroRecords, openAvro } from '../../../src/connectors/files/avro/records.js';
import { avroFile, containerParts, datumOf, long, recordOf } from '../../support/avro.js';
import { fileWith, folderWith, notesInMemory, read, readPaths, type Setup } from './support.js';

/** Made by Make.java in that folder. */
const fixture = (name: string) => fileURLToPath(new URL(`../../fixtures/avro/${name}`, import.meta.url));
const bytesOf = (name: string) => readFileSync(fixture(`${name}.avro`));
const readFixture = (name: string, setup?: Setup) => readPaths([fixture(`${name}.avro`)], setup);

const TIME = Date.UTC(2026, 0, 2, 3, 4, 5, 678);
const LOGINS = Array.from({ length: 60 }, (_, n) => ({
  identifiers: [`user:${100 + (n >> 1)}`, `cookie:cookie-${n}`],
  time: TIME + 1000 * n,
}));
const CHECKED_CODECS = ['snappy', 'zstandard-checked', 'bzip2', 'xz'];
const CODECS = ['null', 'deflate', 'zstandard', ...CHECKED_CODECS];

const COOKIES = recordOf({ cookie: 'string' });
const cookies = (count: number) => Array.from({ length: count }, (_, n) => ({ cookie: `c${n}` }));
const container = (...parts: Parameters<typeof containerParts>) => Buffer.concat(containerParts(...parts));

/** The values that a file gives until it ends or fails. */
async function valuesOf(bytes: Buffer) {
  const values: unknown[] = [];
  let failure: unknown;
  await eachInput(fileWith(bytes), {
    async input(input) {
      for await (const page of avroRecords(await openAvro(input)))
        values.push(...page.map(({ value }) => value));
    },
    failure: (_, error) => (failure = error),
    notice: () => {},
  }).catch((error: unknown) => (failure = error));
  return { values, failure };
}

/** Where the header and each block end. */
function endsIn(bytes: Buffer) {
  const sync = bytes.subarray(-16);
  const ends = [];
  for (let at = 0; (at = bytes.indexOf(sync, at)) >= 0;) ends.push((at += 16));
  return ends;
}

describe('as others write it', () => {
  test.each(CODECS)('the codec %s', async (codec) => {
    expect(await readFixture(`logins-${codec}`)).toMatchObject({
      events: LOGINS,
      failure: null,
      notices: '',
    });
  });

  test("the types of Java's library", async () => {
    const uuid = '6d92078a-8246-4ba4-ae5b-76104861e7dc';
    expect((await valuesOf(bytesOf('types'))).values).toEqual([
      {
        date: '2026-01-02',
        timeMillis: '03:04:05.678',
        timeMicros: '03:04:05.678901',
        millis: '2026-01-02T03:04:05.678Z',
        micros: '2026-01-02T03:04:05.678901Z',
        nanos: '2026-01-02T03:04:05.678901234Z',
        localMillis: '2026-01-02T03:04:05.678',
        localMicros: '2026-01-02T03:04:05.678901',
        localNanos: '2026-01-02T03:04:05.678901234',
        before1970: '1969-12-31T23:59:59.999999Z',
        decimal: '1234567890123456789012345678.9',
        fixedDecimal: '-0.0125',
        bigDecimal: '-12345.678',
        uuid,
        fixedUuid: uuid,
        least: '-9223372036854775808',
        most: '9223372036854775807',
        float: 0.8,
        symbol: 'click',
        text: 'zoë',
      },
    ]);
  });

  test.each([[[]], [['day=time', 'app.ifa=idfa']], [['local=time', 'extra.tv=ctv']]])(
    "Spark's rows give the events and notices of its Parquet, with the map %j",
    async (map) => {
      const [avro, parquet] = await Promise.all(
        ['avro', 'parquet'].map(async (format) => {
          const { events, notices } = await readPaths([fixture(`spark.${format}`)], { map });
          return {
            events: events.map((event) => ({ ...event, origin: '' })),
            notices: notices.replace(/^.*?: /gm, ''),
          };
        }),
      );
      expect(avro).toEqual(parquet);
      expect(avro!.events).toHaveLength(3);
    },
  );

  test("BigQuery's schema", async () => {
    const { events } = await readFixture('bigquery', { map: ['params.tv=ctv'] });
    const email = `email:${hash('sha256', 'ada@example.com')}`;
    expect(events).toMatchObject([
      {
        identifiers: [
          'user:900719925474099301',
          email,
          'cookie:c1',
          'cookie:c2',
          'device:900719925474099302',
          'ctv:t1',
        ],
        time: TIME,
        activity: { value: 12.5 },
      },
      { identifiers: ['cookie:c3'], time: TIME },
    ]);
  });

  test("Kafka Connect's native event", async () => {
    expect((await readFixture('connect')).events).toMatchObject([
      { identifiers: ['cookie:c1', 'user:u1'], time: TIME, activity: { value: 12.5 } },
    ]);
  });

  test.each(['millis', 'micros', 'nanos', 'zoned', 'day'])(
    "Debezium's change event, timed by %s",
    async (column) => {
      const map = ['after.account=user', 'after.browser=cookie', 'after.total=value', `after.${column}=time`];
      expect((await readFixture('debezium', { map })).events).toMatchObject([
        {
          identifiers: ['user:900719925474099301', 'cookie:c1'],
          time: column === 'day' ? Date.UTC(2026, 0, 2) : TIME,
          activity: { value: 12.5 },
        },
      ]);
    },
  );
});

describe('records', () => {
  test('that are flat are a table, whose columns have names and numbers', async () => {
    const file = avroFile(recordOf({ a: 'string', b: 'long' }), [{ a: 'c1', b: 7 }]);
    expect((await read(file, { map: ['a=cookie', '2=user'] })).ids).toEqual([['cookie:c1', 'user:7']]);
    expect((await read(file)).failure?.code).toBe('no_identifier_column');
    expect((await read(file, { map: ['c=cookie'] })).failure?.code).toBe('invalid_map');
  });

  test('that are nested are recognised as JSON is, also in a batch', async () => {
    const call = recordOf(
      { type: 'string', userId: 'string', traits: { type: 'map', values: 'string' } },
      'Call',
    );
    const row = { type: 'identify', userId: 'u1', traits: { email: 'ada@example.com' } };
    const ids = ['user:u1', 'email:ada@example.com'];
    expect((await read(avroFile(call, [row]))).ids).toEqual([ids]);
    const batch = recordOf({ batch: { type: 'array', items: call } });
    expect((await read(avroFile(batch, [{ batch: [row, row] }]))).ids).toEqual([ids, ids]);
  });

  test.each(['string', 'bytes'])('that are each a %s are read as that text', async (type) => {
    const json = '{"ids": {"user": 900719925474099301}}';
    const { ids, counts } = await read(
      avroFile(['null', type], [type === 'bytes' ? Buffer.from(json) : json, null]),
    );
    expect([ids, counts.reasons]).toEqual([[['user:900719925474099301']], { empty_record: 1 }]);
  });

  test('have no identifier in a float, or in a nested column', async () => {
    const floats = avroFile(recordOf({ user: ['null', 'float'] }), [{ user: 1 }]);
    expect((await read(floats)).failure?.message).toContain('32-bit float');
    const nested = avroFile(recordOf({ who: COOKIES }, 'Outer'), [{ who: { cookie: 'c1' } }]);
    expect((await read(nested, { map: ['who=user'] })).failure?.message).toContain('nested. Map a path');
  });

  test('that are rejected cost only themselves, and are numbered across blocks', async () => {
    const rows = cookies(5).map((row, n) => ({ ...row, time: n === 3 ? 'soon' : '2026-01-02' }));
    const { ids, notices } = await read(
      avroFile(recordOf({ cookie: 'string', time: 'string' }), rows, { perBlock: 2 }),
    );
    expect(ids.flat()).toEqual(['cookie:c0', 'cookie:c1', 'cookie:c2', 'cookie:c4']);
    expect(notices).toContain('line 4 rejected (invalid_time)');
  });

  test('that are too large cost only themselves', async () => {
    const rows = ['c1', 'c'.repeat(2000), 'c3'].map((cookie) => ({ ids: { cookie } }));
    const file = avroFile(recordOf({ ids: COOKIES }, 'Event'), rows);
    const { counts } = await read(file, { ingest: { maxRecordBytes: 1024 } });
    expect(counts).toMatchObject({ accepted: 2, reasons: { record_too_large: 1 } });
  });

  test('are rejected for invalid UTF-8, unless it is in a column that is ignored', async () => {
    const [good, bad] = [datumOf('string', 'c1'), Buffer.from([4, 0x63, 0xe9])];
    const block: [number, Buffer] = [3, Buffer.concat([bad, good, good, bad, good, good])];
    const table = await read(container(recordOf({ cookie: 'string', note: 'string' }), 'null', [block]));
    expect(table.counts).toMatchObject({ accepted: 2, reasons: { invalid_encoding: 1 } });
    const json = await read(container(recordOf({ ids: COOKIES, note: 'string' }, 'Event'), 'null', [block]));
    expect(json.counts).toMatchObject({ accepted: 1, reasons: { invalid_encoding: 2 } });
    expect(table.notices + json.notices).not.toContain('--encoding');
  });

  test('are not taken for a format by a field that is null', async () => {
    const names = { user_id: 'string', anonymous_id: 'string', identityMap: ['null', COOKIES] };
    const { events } = await read(
      avroFile(recordOf(names, 'Visit'), [{ user_id: 'u', anonymous_id: 'c', identityMap: null }]),
    );
    expect(events).toMatchObject([{ identifiers: ['user:u', 'cookie:c'] }]);
  });
});

describe('files', () => {
  test('are read in a folder, gzipped or empty, and beside their schema', async () => {
    const folder = folderWith({
      'partner=news/part-0': avroFile(COOKIES, cookies(1)),
      'partner=shop/part-0.avro.gz': gzipSync(avroFile(COOKIES, cookies(2))),
      'partner=shop/part-1.avro': container(COOKIES, 'null', [[0, Buffer.alloc(0)]]),
      'cookies.avsc': JSON.stringify(COOKIES),
    });
    const { events, failure, notices } = await readPaths([folder]);
    expect([events.map(({ partner }) => partner), failure]).toEqual([['news', 'shop', 'shop'], null]);
    expect(notices).toContain('cookies.avsc: Skipped, since it is an Avro schema.');
    expect((await readPaths([join(folder, '*/*.gz')])).events).toHaveLength(2);
  });

  test('may be joined, if they have one schema', async () => {
    const joined = await read(Buffer.concat([bytesOf('logins-snappy'), bytesOf('logins-deflate')]));
    expect(joined.events).toMatchObject([...LOGINS, ...LOGINS]);
    const mixed = await read(Buffer.concat([bytesOf('logins-null'), bytesOf('bigquery')]));
    expect(mixed.failure?.code).toBe('columns_change');
  });

  test('may have one block of many pages', async () => {
    const rows = cookies(90_000);
    const { values } = await valuesOf(avroFile(COOKIES, rows, { perBlock: Infinity, deflate: true }));
    expect(JSON.stringify(values)).toBe(JSON.stringify(rows));
  });

  test('count once, whatever their codec and marker, and also after a download that was cut short', async () => {
    const notes = notesInMemory();
    const whole = avroFile(COOKIES, cookies(3000));
    const origins = new Set<string>();
    const counts = [];
    for (const file of [
      whole.subarray(0, -100),
      whole,
      whole,
      avroFile(COOKIES, cookies(3000), { deflate: true }),
    ]) {
      const { events } = await readPaths([fileWith(file)], {}, notes);
      for (const { origin } of events) origins.add(origin.replace(/\/[\d/]+/, ''));
      counts.push([events.length, origins.size]);
    }
    expect(counts).toEqual([[2900, 2900], ...Array(3).fill([3000, 3000])]);
  });
});

describe('damage', () => {
  test('a file that is cut anywhere but between blocks fails, after its whole blocks', async () => {
    const bytes = bytesOf('logins-deflate');
    const ends = endsIn(bytes);
    expect(ends).toHaveLength(4);
    const isNearAnEnd = (length: number) => ends.some((end) => Math.abs(end - length) < 18);
    for (let length = 4; length < bytes.length; length += isNearAnEnd(length) ? 1 : 11) {
      const { values, failure } = await valuesOf(bytes.subarray(0, length));
      expect(values).toHaveLength(20 * ends.slice(1).filter((end) => end <= length).length);
      if (ends.includes(length)) expect(failure).toBeUndefined();
      else expect(failure).toMatchObject({ code: 'damaged_file' });
    }
    expect((await read(bytes.subarray(0, -20))).failure?.message).toMatch(
      /Avro data is damaged or cut short.*after record 40/,
    );
  });

  test.each(CHECKED_CODECS)('no flipped bit in a block changes a value: %s', async (codec) => {
    const bytes = bytesOf(`logins-${codec}`);
    const right = (await valuesOf(bytes)).values;
    const [, from, to] = endsIn(bytes) as [number, number, number];
    let failures = 0;
    for (let at = from; at < to; at += 3) {
      const flipped = Buffer.from(bytes);
      flipped[at]! ^= 1 << (at % 8);
      const { values, failure } = await valuesOf(flipped);
      expect(values).toEqual(failure ? right.slice(0, 20) : right);
      if (!failure) continue;
      expect(failure).toMatchObject({
        code: expect.stringMatching(/^(damaged_file|too_large)$/),
      });
      failures++;
    }
    expect(failures).toBeGreaterThan((0.8 * (to - from)) / 3);
  });

  const one = datumOf('string', 'c1');
  const [header] = containerParts(COOKIES, 'null', []) as [Buffer];
  const large = Buffer.concat(Array<Buffer>(200_000).fill(one));

  test.each<[string, () => Buffer, RegExp]>([
    [
      'a wrong sync marker',
      () => Buffer.concat([header, long(1), long(3), one, Buffer.alloc(16)]),
      /wrong sync marker/,
    ],
    ['too few records in a block', () => container(COOKIES, 'null', [[2, one]]), /ends too soon/],
    ['too many, in a large block', () => container(COOKIES, 'null', [[199_999, large]]), /bytes left over/],
    [
      'endless empty records',
      () => container(recordOf({}), 'null', [[2 ** 40, Buffer.alloc(0)]]),
      /claims more records/,
    ],
    [
      'a block that claims a terabyte',
      () => Buffer.concat([header, long(1), long(2 ** 40)]),
      /block of over 128 MiB/,
    ],
    [
      'a block that unpacks to too much',
      () => container(COOKIES, 'deflate', [[1, deflateRawSync(Buffer.alloc(129 * 2 ** 20), { level: 1 })]]),
      /block of over 128 MiB/,
    ],
    [
      'a header that claims a gigabyte',
      () => Buffer.concat([header.subarray(0, 5), long(2 ** 30)]),
      /no likely size/,
    ],
    ['an xz block of nothing', () => container(COOKIES, 'xz', [[1, Buffer.alloc(0)]]), /xz can't unpack/],
    [
      'an xz block with a SHA-256 check',
      () => container(COOKIES, 'xz', [[1, Buffer.from('fd377a585a00000ae1fb0ca1', 'hex')]]),
      /SHA-256 check, which is not supported/,
    ],
    ['no schema', () => Buffer.concat([header.subarray(0, 4), Buffer.alloc(17)]), /has no schema/],
    [
      'an invalid schema',
      () => container(recordOf({ a: 'text' }), 'null', []),
      /"text", which is not defined/,
    ],
    ['an unknown codec', () => container(COOKIES, 'lz4\x1b', [[1, one]]), /codec "lz4\\u001b"/],
  ])('%s gives no record, and is named', async (_, content, message) => {
    const { values, failure } = await valuesOf(content());
    expect(values).toEqual([]);
    expect(failure).toMatchObject({ code: expect.any(String), message: expect.stringMatching(message) });
  });

  test('--format avro refuses what is not', async () => {
    expect((await read('cookie\nc1\n', { format: 'avro' })).failure?.message).toContain(
      'no Avro container file',
    );
  });
});
