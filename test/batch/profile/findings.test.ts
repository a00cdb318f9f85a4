import { describe, expect, test } from 'vitest';
import { KNOWN_TABLES } from '../../../src/events/formats/known-tables.js';
import { Workload } from '../../bench/workload.js';
import { KNOWN_TABLE_SAMPLES } from '../../events/known-table-samples.js';
import { csv, expectPeople, jsonl, profiled, uuid } from './support.js';

describe('known tables', () => {
  test.each(KNOWN_TABLE_SAMPLES)('$name, as $file', async ({ name, file, content, people }) => {
    const found = await profiled({ [file]: content });
    expect(found.inputs.map(({ knownAs }) => knownAs)).toEqual([name]);
    expectPeople(found.people, people);
  });

  test('each has a sample', () => {
    expect(new Set(KNOWN_TABLE_SAMPLES.map(({ name }) => name))).toEqual(
      new Set(KNOWN_TABLES.map(({ name }) => name)),
    );
  });

  test("id is the customer's in one table of a warehouse, and the message's in the next", async () => {
    const found = await profiled({
      'users.csv': 'id,email,received_at,uuid_ts\nann,ann@example.com,2026-01-01,2026-01-01\n',
      'identifies.csv': 'id,user_id,anonymous_id,received_at,uuid_ts\nm1,ann,a1,2026-01-01,2026-01-01\n',
    });
    expect(found.people).toEqual([['ann', 'ann@example.com', 'a1']]);
  });
});

describe('edge lists', () => {
  test.each([
    ['source_type,source_id,target_type,target_id', (a: string, b: string) => `user,${a},cookie,${b}`],
    ['id1,id1_type,id2,id2_type', (a: string, b: string) => `${a},user_id,${b},anonymous_id`],
    ['leftValue,leftNamespace,rightValue,rightNamespace', (a: string, b: string) => `${a},CRMID,${b},ECID`],
    ['src_label,src_id,dst_label,dst_id', (a: string, b: string) => `User,${a},Cookie,${b}`],
    ['person_id,id_type,id_value', (a: string, b: string) => `${a},cookie,${b}`],
    ['user,id_type,id', (a: string, b: string) => `${a},cookie,${b}`],
    ['1001,user,c0,cookie', (a: string, b: string) => `${a},user,${b},cookie`],
  ])('%s', async (header, row) => {
    const found = await profiled({
      'edges.csv': [header, row('1', 'c1'), row('2', 'c1'), row('2', 'c2')].join('\n'),
    });
    expect(found.kinds).toContain('edge_list');
    expect(found.people.filter((person) => person.includes('c1'))).toHaveLength(1);
    expect(found.people.some((person) => person.includes('1') && person.includes('2'))).toBe(false);
    expect(found.people.find((person) => person.includes('2'))).toContain('c2');
  });

  test.each(['source,target\n', 'id_a,id_b\n', 'src,dst\n', ''])(
    'with no types, under %j',
    async (header) => {
      expectPeople((await profiled({ 'edges.csv': `${header}1,2\n2,3\n4,5\n` })).people, [
        ['1', '2', '3'],
        ['4', '5'],
      ]);
    },
  );

  test('ends that share values are one type', async () => {
    const rows = 'a@example.com,b@example.com\nb@example.com,c1\nd@example.com,c2\n';
    expectPeople((await profiled({ 'edges.csv': `source,target\n${rows}` })).people, [
      ['a@example.com', 'c1'],
      ['c2'],
    ]);
  });

  test('values that start with their type are not read as cookies', async () => {
    const found = await profiled({ 'edges.csv': 'source,target\nuser:1,cookie:c1\nuser:2,cookie:c1\n' });
    expect(found.findings).toMatchObject([{ kind: 'edge_list', mended: false }]);
    expect(found.people).toEqual([]);
  });

  test('a category among the types', async () => {
    const row = (n: number) => `c${n},cookie,${['mobile', 'desktop'][n % 2]},device`;
    expect((await profiled({ 'edges.csv': csv('id_a,type_a,id_b,type_b', 8, row) })).people).toHaveLength(8);
  });

  test('a device and its kind are no edge list', async () => {
    const found = await profiled({
      'in.csv': csv(
        'user,device_id,device_type',
        20,
        (n) => `u${n},${uuid(n)},${['mobile', 'phone'][n % 2]}`,
      ),
    });
    expect(found.config.ingest).toEqual({ map: { device_id: 'device' } });
  });
});

describe('categories', () => {
  const MODELS = ['SM-G991B', 'iPhone14,2', 'Pixel 7 Pro'];
  test.each([
    ['models', (n: number) => `"${MODELS[n % 3]}"`],
    ['words of another language', (n: number) => ['Handy', 'Rechner'][n % 2]],
    ['codes', (n: number) => `CPH${2200 + (n % 4)}`],
  ])('%s in a device column', async (_, device) => {
    const found = await profiled({
      'in.csv': csv('user,cookie,device', 60, (n) => `${n % 3 === 1 ? '' : `u${n}`},c${n},${device(n)}`),
    });
    expect(found.findings).toMatchObject([
      { kind: 'category', message: expect.stringContaining('"device"'), mended: true },
    ]);
    expect(found.findings[0]!.effect).toMatchObject({ peopleAfter: 60 });
    expect(found.findings[0]!.effect!.split).toBeGreaterThan(0);
    expect(found.people).toHaveLength(60);
  });

  test.each([
    ['phrases', 6, (n: number) => ['Mobile Web', 'Desktop Chrome'][n % 2]],
    ['Spanish', 6, (n: number) => ['Móvil', 'Escritorio'][n % 2]],
    ['names with spaces', 12, (n: number) => ['Fairphone 5', 'ThinkPad X1'][n % 2]],
    ['codes', 80, (n: number) => `CPH${2200 + (n % 4)}`],
  ])('%s, with no login to judge by', async (_, rows, device) => {
    const found = await profiled({ 'in.csv': csv('cookie,device', rows, (n) => `c${n},${device(n)}`) });
    expect(found.people).toHaveLength(rows);
  });

  test('unknown words that logins share, in a few rows', async () => {
    const found = await profiled({
      'in.csv': csv('user,device', 4, (n) => `u${n},${['puhelin', 'tietokone'][n % 2]}`),
    });
    expect(found.kinds).toEqual(['category']);
  });

  test('in the ids of native events', async () => {
    const events = Array.from({ length: 30 }, (_, n) => ({
      ids: { cookie: `c${n}`, device: ['mobile', 'desktop'][n % 2] },
    }));
    expect((await profiled({ 'in.jsonl': jsonl(events) })).people).toHaveLength(30);
  });

  test('real devices that are seen again and again are none', async () => {
    const found = await profiled({
      'in.csv': csv('user,cookie,device', 300, (n) => `u${n % 10},c${n % 60},d${n % 10}`),
    });
    expect(found.findings).toEqual([]);
  });
});

describe('constants', () => {
  test('a hard-coded login', async () => {
    const found = await profiled({
      'in.csv': csv('user,cookie', 100, (n) => `${n < 30 ? 'u-4711' : `u${n}`},c${n}`),
    });
    expect(found.findings).toMatchObject([{ kind: 'constant', examples: ['u-4711'], effect: { split: 1 } }]);
    expect(found.people).toHaveLength(100);
  });

  test('a default email, and a value that is in every row', async () => {
    const found = await profiled({
      'in.csv': csv(
        'cookie,email,phone',
        20,
        (n) => `c${n},${n % 5 ? `p${n}` : 'shop'}@example.com,+14155550100`,
      ),
    });
    expect(found.config.ingest.placeholders).toHaveLength(2);
    expect(found.people).toHaveLength(20);
  });

  test.each([
    ['among many', 2000, 25, 'u-4711'],
    ['as a word', 200, 4, 'visitor'],
    ['as zero', 200, 4, '0'],
  ])('a hard-coded login %s', async (_, rows, count, login) => {
    const found = await profiled({
      'in.csv': csv('user,cookie', rows, (n) => `${n < count ? login : n},c${n}`),
    });
    expect(found.people).toHaveLength(rows);
  });

  test("a shop's phone on five guests' orders", async () => {
    const row = (n: number) => `p${n}@example.com,+14155550${n < 5 ? 100 : 100 + n}`;
    expect((await profiled({ 'in.csv': csv('email,phone', 30, row) })).people).toHaveLength(30);
  });

  test('a phone past maxProfiles is left to the rule, unless that bound is off', async () => {
    const files = { 'in.csv': csv('email,phone,cookie', 30, (n) => `p${n}@example.com,+14155550100,c${n}`) };
    expect((await profiled(files)).kinds).not.toContain('constant');
    expect((await profiled(files, { rules: { maxProfiles: null } })).kinds).toContain('constant');
  });

  test('a login that may only be busy is named, and kept', async () => {
    const found = await profiled({ 'in.csv': csv('user,cookie', 150, (n) => `u${Math.max(n, 11)},c${n}`) });
    expect(found.findings).toMatchObject([{ kind: 'constant', mended: false, examples: ['u11'] }]);
  });

  test("a family's tablet and a busy user are none", async () => {
    const rows = (n: number) => (n < 4 ? `u${n},tablet-1` : n < 16 ? `u9999,c${n}` : `u${n >> 1},c${n}`);
    expect((await profiled({ 'in.csv': csv('user,cookie', 400, rows) })).findings).toEqual([]);
  });
});

describe("an id that is the customer's", () => {
  test('in a list of customers', async () => {
    const found = await profiled({
      'in.csv': csv('id,email,phone', 10, (n) => `${n},p${n}@example.com,+1415555020${n}`),
    });
    expect(found.kinds).toEqual(['customer_id']);
  });

  test.each([
    ['orders', 'id,email,phone', (n: number) => `${n},p${n % 4}@example.com,+1415555020${n % 4}`],
    ['messages that are sent twice', 'id,cookie,action', (n: number) => `m${n >> 1},c${n >> 2},click`],
  ])('is not that of %s', async (_, header, row) => {
    expect((await profiled({ 'in.csv': csv(header, 20, row) })).kinds).not.toContain('customer_id');
  });

  test('claims no other record that has an id', async () => {
    const { config } = await profiled({ 'in.csv': 'id,email,phone\n1,a@example.com,\n1,,+14155550123\n' });
    expect(config.ingest).toEqual({
      maps: [{ has: ['id', 'email', 'phone'], lacks: ['ids'], map: { id: 'user' } }],
    });
  });
});

describe('types', () => {
  const on = (ids: object, day: number) => ({ ids, time: `2026-01-0${day}` });

  test('a login that the rules do not list gets a limit', async () => {
    const found = await profiled({
      'in.jsonl': jsonl([
        on({ member_no: 'm1', cookie: 'tab' }, 1),
        on({ member_no: 'm2', cookie: 'tab' }, 2),
      ]),
    });
    expect(found.kinds).toEqual(['unlisted_login']);
    expectPeople(found.people, [['m1'], ['m2', 'tab']]);
  });

  test('emails that are the only login get one too', async () => {
    const found = await profiled({
      'in.jsonl': jsonl([
        on({ email: 'a@example.com', cookie: 'tab' }, 1),
        on({ email: 'b@example.com', cookie: 'tab' }, 2),
      ]),
    });
    expect(found.findings).toMatchObject([
      { kind: 'email_login', examples: ['a@example.com and b@example.com'] },
    ]);
    expectPeople(found.people, [['a@example.com'], ['b@example.com', 'tab']]);
  });

  test.each([
    ['a record has two', { email: ['a@example.com', 'b@example.com'], cookie: 'c' }],
    ['there are logins', { user: 'u', email: 'a@example.com', cookie: 'c' }],
  ])('but not where %s', async (_, ids) => {
    expect((await profiled({ 'in.jsonl': jsonl([{ ids }]) })).findings).toEqual([]);
  });

  test('one ID under three types becomes one', async () => {
    const found = await profiled({
      'in.jsonl': jsonl([
        { ids: { idfa: uuid(1), cookie: 'c1' } },
        { ids: { device: uuid(1), cookie: 'c2' } },
        { ids: { gaid: uuid(2), cookie: 'c3' } },
        { ids: { device: uuid(2), cookie: 'c4' } },
        { ids: { user: '17', cookie: 'c5' } },
        { ids: { cookie: '17' } },
      ]),
    });
    expect(found.config.ingest).toEqual({ types: { idfa: 'device', gaid: 'device' } });
    expectPeople(found.people, [['c1', 'c2'], ['c3', 'c4'], ['c5']]);
  });
});

describe('what is ignored', () => {
  test('identifiers and a time under other names, flat or nested', async () => {
    const people = [
      ['ann', 'ann@example.com'],
      ['bob', 'tab-1'],
    ];
    const table =
      'Customer ID,visitorId,Email Address,Logged At,birth_date\nbob,tab-1,,2026-06-01,2001-01-01\nann,tab-1,ann@example.com,2026-01-01,2002-01-01\n';
    expectPeople((await profiled({ 'in.csv': table })).people, people);
    const records = [
      { customer: { id: 'bob' }, context: { visitor_id: 'tab-1' }, meta: { seen_at: 1780272000 } },
      {
        customer: { id: 'ann', email: 'ann@example.com' },
        context: { visitor_id: 'tab-1' },
        meta: { seen_at: 1767225600 },
      },
    ];
    expectPeople((await profiled({ 'in.jsonl': jsonl(records) })).people, people);
  });

  test("somebody else's email is named, and not read", async () => {
    const found = await profiled({
      'in.csv': csv('user,manager_email', 10, (n) => `u${n},boss${n % 2}@example.com`),
    });
    expect(found.findings).toMatchObject([{ kind: 'ignored_identifier', mended: false }]);
    expect(found.text).toContain('Yours to decide');
    expect(found.people).toHaveLength(10);
  });

  test('a usual name is read in the records that lack the mapped path', async () => {
    const records = [
      { who: { login: 'ann' }, cookie: 'c1' },
      { user_id: 'ann', anonymous_id: 'c2' },
    ];
    const found = await profiled(
      { 'in.jsonl': jsonl(records) },
      { ingest: { map: { 'who.login': 'user' } } },
    );
    expect(found.findings).toEqual([]);
  });

  test('a second column of logins is a type of its own', async () => {
    const found = await profiled({ 'in.csv': 'user_id,loyalty_id\n1,2\n2,1\n' });
    expect(found.counts).toMatchObject({ accepted: 2, unlistedTypes: {} });
    expect(found.people).toEqual([
      ['1', '2'],
      ['2', '1'],
    ]);
  });
});

test('records that no setting mends are not passed as right', async () => {
  const found = await profiled({ 'in.csv': 'user,cookie,time\nann,c1,soon\nbob,c2,2026-01-01\n' });
  expect(found.text).toContain('1 record would be rejected');
});

test("nothing looks wrong in the benchmarks' synthetic workload", async () => {
  const found = await profiled({ 'in.jsonl': jsonl([...new Workload(20_000)]) });
  expect(found.findings.map(({ message }) => message)).toEqual([]);
});
