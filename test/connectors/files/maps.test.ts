import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { readIntoGraph } from '../../../src/batch/resolve-files.js';
import { MemoryGraph } from '../../../src/identity/memory/memory-graph.js';
import { openDuckDb } from '../../../src/support/duckdb.js';
import { csv, folderWith, jsonl } from '../../batch/profile/support.js';
import { scratchDir } from '../../support/cli.js';
import { fileWith, read, readersFor, readPaths, type Setup } from './support.js';

const [JANUARY, JUNE] = [Date.UTC(2026, 0, 1), Date.UTC(2026, 5, 1)];

const idsIn = async (content: string, setup?: Setup) =>
  (await read(content, setup)).events.map(({ identifiers }) => identifiers);
const timesIn = async (content: string, setup?: Setup) =>
  (await read(content, setup)).events.map(({ time, stamped }) => (stamped ? null : time));

/** The label of each person, as `resolve` finds them. */
async function sizesByLabel(path: string) {
  const readers = readersFor();
  const graph = new MemoryGraph(readers.book);
  const { counts } = await readIntoGraph([path], readers, graph);
  const { count, identifiers, starts, members } = graph.resolve();
  const sizes = Array.from({ length: count }, (_, n) => [
    identifiers.text(members[starts[n]!]!),
    starts[n + 1]! - starts[n]!,
  ]);
  return { counts, sizes: Object.fromEntries(sizes) };
}

describe('usual names', () => {
  test.each(['timestamp', 'Event Time', 'receivedAt', 'TS', 'created_at', 'date'])(
    '%s is the time',
    async (name) => {
      const { events, notices } = await read(`cookie,${name}\nc1,2026-01-01\n`);
      expect(events[0]!.time).toBe(JANUARY);
      expect(notices).toContain(`Read "${name}" as time`);
    },
  );

  test('the best of several is the time, and an empty one falls back on the next', async () => {
    const table =
      'cookie,sent_at,received_at,timestamp\nc1,2025-01-01,2026-06-01,2026-01-01\nc2,2025-01-01,2026-06-01,NULL\nc3,,,\n';
    expect(await timesIn(table)).toEqual([JANUARY, JUNE, null]);
    expect(await timesIn('cookie,timestamp,time\nc1,2026-06-01,2026-01-01\n')).toEqual([JANUARY]);
    expect(await timesIn('cookie,timestamp\nc1,soon\n', { map: ['timestamp='] })).toEqual([null]);
  });

  test('resolve falls back too', async () => {
    const path = fileWith(
      'user,cookie,timestamp,received_at\nann,tab,,2026-01-01\nbob,tab,2026-06-01,2026-06-01\n',
    );
    expect((await sizesByLabel(path)).sizes).toEqual({ 'user:ann': 1, 'user:bob': 2 });
  });

  test("a native event's time, but not the date of something else", async () => {
    const ids = { cookie: 'c1' };
    const events = [
      { ids, eventTime: JUNE },
      { ids, time: null, timestamp: JUNE },
      { ids, time: JANUARY, timestamp: JUNE },
      { ids, date: 'Monday' },
    ];
    expect(await timesIn(jsonl(events))).toEqual([JUNE, JUNE, JANUARY, null]);
  });

  test('user_id and anonymous_id, unless another column holds the type', async () => {
    expect(await idsIn('USER_ID,anonymousId\nu1,a1\n')).toEqual([['user:u1', 'cookie:a1']]);
    expect(await idsIn('user,user_id,anonymous_id\nu1,17,a1\n')).toEqual([['user:u1', 'cookie:a1']]);
    expect(await idsIn('login,user_id\nu1,17\n', { map: ['login=user'] })).toEqual([['user:u1']]);
  });
});

describe('the order of day and month', () => {
  const rows = (last: string) => csv('cookie,time', 3000, (n) => `c${n},${n === 2999 ? last : '01/06/2026'}`);

  test('is proved by a row far down', async () => {
    expect((await timesIn(rows('25/04/2026')))[0]).toBe(JUNE);
    expect((await timesIn(rows('04/25/2026')))[0]).toBe(Date.UTC(2026, 0, 6));
    expect((await sizesByLabel(fileWith(rows('25/04/2026')))).counts).toMatchObject({ accepted: 3000 });
    expect(
      await timesIn(
        jsonl([
          { ids: { cookie: 'c' }, time: '01.06.2026' },
          { cookie: 'c', time: '25.04.2026' },
        ]),
      ),
    ).toContain(JUNE);
  });

  test('is not guessed where rows prove both, or neither', async () => {
    const both = await read(`${rows('25/04/2026')}c,04/25/2026\n`);
    expect(both.counts).toMatchObject({ accepted: 2, reasons: { ambiguous_time: 2999 } });
    expect(both.notices).toContain('Some dates have the day first and some the month');
    expect((await read(rows('2026-01-01'))).counts).toMatchObject({ accepted: 1 });
  });
});

test('an empty cell is no placeholder, and a word for nothing is', async () => {
  const table = 'user,email,cookie\n,,c1\n"", ,c2\nnull,,c3\n';
  expect((await read(table)).counts.placeholders).toBe(1);
  expect((await sizesByLabel(fileWith(table))).counts.placeholders).toBe(1);
  expect((await read(jsonl([{ user: null, email: '', cookie: 'c1' }]))).counts.placeholders).toBe(0);
});

describe('flat JSON', () => {
  test('is read as a table is, to the last digit', async () => {
    const { events, notices } = await read(
      '{"user_id": 12345678901234567890, "cookie": ["a", "b"], "idfa": 17.0, "device": {"os": "x"}, "ts": 1767225600, "plan": "pro"}\n',
    );
    expect(events).toMatchObject([
      { identifiers: ['user:12345678901234567890', 'cookie:a', 'cookie:b', 'idfa:17'], time: JANUARY },
    ]);
    expect(notices).toContain('Ignored columns "device", "plan"');
  });

  test('with no key that names a type is rejected, and points to profile', async () => {
    expect((await read('{"login": "ann"}\n')).notices).toMatch(/unknown_format.*devicegraph profile/);
  });
});

describe('paths', () => {
  test('lead through objects, keys with dots, and lists', async () => {
    const record = {
      'a.b': { c: 'u1' },
      list: [{ id: 'c1' }, { id: 'c2' }],
      pairs: [
        { t: 'email', v: 'A@example.com' },
        { t: 'badge', v: 7 },
      ],
    };
    expect(
      await idsIn(jsonl([record]), {
        map: ['a.b.c=user', 'list.id=cookie', 'list.1.id=ctv', 'pairs.v=@pairs.t'],
      }),
    ).toEqual([['user:u1', 'cookie:c1', 'cookie:c2', 'ctv:c2', 'email:a@example.com', 'badge:7']]);
  });

  test('lead into a cell that holds JSON', async () => {
    const table = 'cookie,props\nc1,"{""$user_id"": 12345678901234567890}"\nc2,\n';
    expect(await idsIn(table, { map: ['props.$user_id=user'] })).toEqual([
      ['cookie:c1', 'user:12345678901234567890'],
      ['cookie:c2'],
    ]);
  });

  test('lead into nested Parquet columns', async () => {
    const path = join(scratchDir(), 'nested.parquet');
    const connection = await (await openDuckDb(':memory:', {})).connect();
    await connection.run(
      `COPY (SELECT {login: 9007199254740993, seen: TIMESTAMP '2026-06-01'} AS who, {os: 'ios'} AS device, 'a1' AS anonymous_id) TO '${path}'`,
    );
    const { events } = await readPaths([path], { map: ['who.login=user', 'who.seen=time'] });
    expect(events).toMatchObject([{ identifiers: ['cookie:a1', 'user:9007199254740993'], time: JUNE }]);
  });

  test("take a whole file from its vendor's format, but no other file", async () => {
    const calls = [
      { type: 'track', anonymousId: 'a1', context: { crm: 'u1' } },
      { type: 'track', anonymousId: 'a2', traits: { email: 'a@example.com' } },
    ];
    const setup = { map: ['context.crm=user', 'anonymousId='] };
    expect(await idsIn(jsonl(calls), setup)).toEqual([['user:u1']]);
    const other = await read(jsonl(calls.slice(1)), setup);
    expect(other.events[0]!.identifiers).toEqual(['cookie:a2', 'email:a@example.com']);
    expect(other.notices).toContain('--map was not used for "context.crm"');
  });

  test('add to a native event, or replace its ids', async () => {
    const event = jsonl([{ ids: { cookie: 'c1', uid: 'u1' }, login: 'u2', at: JUNE, time: JANUARY }]);
    expect((await read(event, { map: ['login=user', 'at=time'] })).events).toMatchObject([
      { identifiers: ['cookie:c1', 'uid:u1', 'user:u2'], time: JUNE },
    ]);
    expect(await idsIn(event, { map: ['ids.uid=user'] })).toEqual([['user:u1']]);
  });
});

describe('a type in another column', () => {
  const map = ['a=@a_type', 'b=@b_type'];

  test('may be listed, usual or unlisted, and is needed only beside a value', async () => {
    const table =
      'a,a_type,b,b_type\n17.0,User,c1,anonymous_id\nx,badge,,\ny,cookie,NULL,NULL\nz,,c2,cookie\n';
    const { events, counts, notices } = await read(table, { map });
    expect(events.map(({ identifiers }) => identifiers)).toEqual([
      ['user:17', 'cookie:c1'],
      ['badge:x'],
      ['cookie:y'],
    ]);
    expect(counts.reasons).toEqual({ invalid_type: 1 });
    expect(notices).not.toContain('Ignored');
  });

  test('must be there', async () => {
    expect((await read('a,a_type,b\n1,user,2\n', { map })).failure?.message).toContain(
      'there is no column "b_type"',
    );
  });
});

describe("the config's maps", () => {
  const ingest = {
    map: { visitor: 'cookie', device: null, seen: 'time', loaded: 'time', name: 'eventName', 1: 'ctv' },
    maps: [{ has: ['id', 'email'], lacks: ['user_id'], map: { id: 'user' } }],
  };

  test('pass over what is not there, and fall back in their order', async () => {
    const { events } = await read(
      'loaded,seen,visitor,device,name\n2026-06-01,2026-01-01,c1,mobile,Order Completed\n2026-06-01,,c2,mobile,\n',
      { ingest },
    );
    expect(events).toMatchObject([
      { identifiers: ['cookie:c1'], time: JANUARY, activity: { action: 'conversion' } },
      { identifiers: ['cookie:c2'], time: JUNE },
    ]);
  });

  test('yield to --map', async () => {
    expect(
      await idsIn('visitor,device\nv1,d1\n', { ingest, map: ['visitor=user', 'device=device'] }),
    ).toEqual([['user:v1', 'device:d1']]);
  });

  test('apply only where their conditions hold', async () => {
    expect(await idsIn('id,email\n1,a@example.com\n', { ingest })).toEqual([
      ['user:1', 'email:a@example.com'],
    ]);
    expect(await idsIn('id,email,user_id\nm1,a@example.com,u1\n', { ingest })).toEqual([
      ['email:a@example.com', 'user:u1'],
    ]);
    expect(
      await idsIn(
        jsonl([
          { id: 'r1', imp: [], user: { id: 'c1' } },
          { ids: { cookie: 'c2' }, id: 'm1' },
        ]),
        { ingest },
      ),
    ).toEqual([['cookie:c1'], ['cookie:c2']]);
  });

  test('number only the columns of a table with no header', async () => {
    expect(await idsIn('1001,x\n1002,y\n', { ingest })).toEqual([['ctv:1001'], ['ctv:1002']]);
    expect(await idsIn('note,cookie\nhello,c1\n', { ingest })).toEqual([['cookie:c1']]);
  });
});

describe("a path's columns", () => {
  const inFolder = (name: string, content: string) => join(folderWith({ [name]: content }), name);

  test.each([
    ['a table', 'user,cookie\n17,c1\n'],
    ['a native event', '{"ids": {"user": "17", "cookie": "c1"}}'],
    ["a vendor's event", '{"type": "identify", "userId": "17", "anonymousId": "c1"}'],
  ])('are added to %s', async (_, content) => {
    const path = inFolder('partner=news/dt=2026-06-01/run=7/part-0', content);
    const { events, notices } = await readPaths([path]);
    expect(events).toMatchObject([
      { identifiers: ['user@news:17', 'cookie:c1'], partner: 'news', time: JUNE },
    ]);
    expect(notices).toContain('Read from the path: "partner", "dt"');
    expect((await sizesByLabel(path)).sizes).toEqual({ 'user@news:17': 2 });
  });

  test("yield to a record's own, and can be mapped or name a type", async () => {
    const path = inFolder('site=news/kind=ctv/dt=2026-06-01/part-0', 'value,time\nt1,2026-01-01\nt2,\n');
    expect((await readPaths([path], { map: ['site=partner', 'value=@kind'] })).events).toMatchObject([
      { identifiers: ['ctv:t1'], partner: 'news', time: JANUARY },
      { identifiers: ['ctv:t2'], partner: 'news', time: JUNE },
    ]);
  });
});
