import { gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { read } from './support.js';

const CLEAN = [
  'user,email,cookie,time,confidence,campaign',
  '007,josé@example.com,c1,2026-01-02T03:04:05Z,,Été',
  '900719925474099301,,c2,2026-01-03T00:00:00Z,0.9,"a ""b"""',
  '',
].join('\n');

const EXPECTED = [
  {
    identifiers: ['cookie:c1', 'email:josé@example.com', 'user:007'],
    time: Date.UTC(2026, 0, 2, 3, 4, 5),
    confidence: 1,
    activity: { campaign: 'Été' },
  },
  {
    identifiers: ['cookie:c2', 'user:900719925474099301'],
    time: Date.UTC(2026, 0, 3),
    confidence: 0.9,
    activity: { campaign: 'a "b"' },
  },
];

const [HEADER, FIRST, SECOND] = CLEAN.split('\n') as [string, string, string];
const eachLine = (change: (line: string) => string) => CLEAN.replace(/.+/g, change);
const quoteAll = (line: string) => line.replace(/(?<=^|,)(?!")[^,]*/g, '"$&"');

describe('a table as people save it gives the clean result', () => {
  test.each<[string, string | Buffer, RegExp?]>([
    ['clean', CLEAN],
    ['byte-order mark', `\ufeff${eachLine(quoteAll)}`],
    ['UTF-16', iconv.encode(CLEAN, 'utf-16le', { addBOM: true })],
    ['UTF-16, big-endian, with no mark', iconv.encode(CLEAN, 'utf-16be')],
    ['UTF-32', iconv.encode(CLEAN, 'utf-32le', { addBOM: true })],
    ["Excel's Unicode Text", iconv.encode(CLEAN.replaceAll(',', '\t'), 'utf-16le', { addBOM: true })],
    ['Windows-1252', iconv.encode(CLEAN, 'windows-1252'), /Windows-1252.*--encoding/],
    ['gzip', gzipSync(CLEAN)],
    ['gzip in two members', Buffer.concat([gzipSync(CLEAN.slice(0, 20)), gzipSync(CLEAN.slice(20))])],
    ['CRLF', CLEAN.replaceAll('\n', '\r\n')],
    ['CR', CLEAN.replaceAll('\n', '\r')],
    ['no last line end', CLEAN.trimEnd()],
    ['semicolons and a decimal comma', CLEAN.replaceAll(',', ';').replace('0.9', '0,9')],
    ['pipes', CLEAN.replaceAll(',', '|')],
    ['spaces after commas', CLEAN.replaceAll(',', ', ')],
    ['header case and spaces', CLEAN.replace(HEADER, ' USER ,E-Mail,Cookie\u00a0,Time,Confidence,CAMPAIGN')],
    ['a title', `Logins; March, 2026\n\n${CLEAN}`, /header is on line 3/],
    ['a title padded with commas', `Logins,,,,,\n,,,,,\n${CLEAN}`, /header is on line 3/],
    ['export details that name a type', `User,admin\nExported,2026-01-05\n${CLEAN}`, /header is on line 3/],
    ['a row of group names', `User,User,Device,Event,Event,Event\n${CLEAN}`, /header is on line 2/],
    ['a sep= line', `sep=;\n${CLEAN.replaceAll(',', ';')}`, /header is on line 2/],
    ['empty rows', `\n${HEADER}\n\n${FIRST}\n  \n,,,,,\n${SECOND}\n,,\n\n`],
    ['two files joined', `${HEADER}\n${FIRST}\n\ufeff${quoteAll(HEADER)}\n${SECOND}\n`],
    ['a trailing comma on the rows only', `${HEADER}\n${FIRST},\n${SECOND},\n`],
    ['leading zeros kept by a formula', CLEAN.replace('007', '="007"')],
  ])('%s', async (_name, content, notice) => {
    const { events, counts, failure, notices } = await read(content);
    const essentials = events.map(({ identifiers, time, links, activity }) => ({
      identifiers: identifiers.toSorted(),
      time,
      confidence: links[0]!.confidence,
      activity,
    }));
    expect(essentials).toEqual(EXPECTED);
    expect([counts.rejected, counts.filtered, failure]).toEqual([0, 0, null]);
    expect(notices).toMatch(notice ?? /^$/);
  });

  test('a whole number that pandas saved with a point', async () => {
    expect((await read('user,cookie\n17.0,123.450\n')).ids).toEqual([['user:17', 'cookie:123.450']]);
  });

  test('a quote inside a cell of a TSV that has no quoting', async () => {
    const { events } = await read('cookie\tkeyword\nc1\t"red" shoes\nc2\t5" heels\n');
    expect(events.map(({ activity }) => activity?.keyword)).toEqual(['"red" shoes', '5" heels']);
  });
});

describe('a row that is ambiguous or broken is rejected, with its line and cause', () => {
  test.each<[string, string | Buffer, RegExp]>([
    ['day or month first', 'u2,c2,03/04/2026', /ambiguous_time.*dateOrder/],
    ['a rounded ID', '1.23E+17,c2,', /rounded_number.*spreadsheet/],
    ['a float past 2^53', '9007199254740994.0,c2,', /rounded_number/],
    ['thousands separators', '"1,234,567",c2,', /thousands separators/],
    ['an unquoted comma', 'Lovelace, Ada,c2,2026-01-02', /3 columns and this row has 4/],
    ['cut short', 'u2,c', /3 columns and this row has 2/],
    ['a stray quote', '"u2,c2,', /quote is not closed/],
    ['totals', 'Total,2,', /totals/],
    ['Cyrillic in a code page', iconv.encode('Иван,c2,', 'windows-1251'), /invalid_encoding.*--encoding/],
    ['Mac Roman', iconv.encode('josé,c2,', 'macintosh'), /invalid_encoding/],
    ['a letter that was lost earlier', 'jos\ufffd,c2,', /invalid_encoding/],
    ['too long', `u2,${'x'.repeat(600_000)},`, /record_too_large/],
  ])('%s', async (_name, row, cause) => {
    const parts = ['user,cookie,time\n"u\n1",c1,\n', row, '\nu3,"c3",\n'].map((part) => Buffer.from(part));
    const { ids, counts, notices } = await read(Buffer.concat(parts), { ingest: { maxRecordBytes: 4096 } });
    expect(ids.map((pair) => pair[1])).toEqual(['cookie:c1', 'cookie:c3']);
    expect(counts.rejected).toBe(1);
    expect(notices).toContain('line 4 rejected');
    expect(notices).toMatch(cause);
  });

  test('naming the encoding mends a code page', async () => {
    for (const [user, encoding] of [
      ['Иван', 'windows-1251'],
      ['表示', 'shift_jis'],
      ['čas', 'windows-1250'],
    ] as const) {
      const { ids, notices } = await read(iconv.encode(`user\n${user}\n`, encoding), { encoding });
      expect([ids, notices]).toEqual([[[`user:${user}`]], '']);
    }
  });

  test('bytes that no used column needs cost nothing', async () => {
    const { ids } = await read(iconv.encode('cookie,Заметка\nc1,Привет\n', 'windows-1251'));
    expect(ids).toEqual([['cookie:c1']]);
  });

  test('UTF-8 is not taken for a code page where a chunk ends inside a letter', async () => {
    const users = Array.from({ length: 3000 }, (_, row) => `${'é日😀'.repeat(30)}${row}`);
    for (const content of [
      `user\n${users.join('\n')}`,
      iconv.encode(`\ufeffuser\n${users.join('\n')}`, 'utf-16le'),
    ]) {
      const { ids, notices } = await read(content);
      expect([ids.flat(), notices]).toEqual([users.map((user) => `user:${user}`), '']);
    }
  });
});

describe('columns', () => {
  test('one that is no field or listed type links nobody, and is named', async () => {
    const { ids, notices } = await read('cookie,status,Signed Up\nc1,active,yes\n');
    expect(ids).toEqual([['cookie:c1']]);
    expect(notices).toContain('Ignored columns "status", "Signed Up"');
  });

  test('--map takes names, numbers, fields and unlisted types, and can leave a column out', async () => {
    const map = ['visitor id=cookie', '2=COOKIE', 'ts=time', 'a=b=loyalty', 'email='];
    const { events, counts } = await read(
      'Visitor_ID,x,ts,time,a=b,email\nc1,c2,1767323045,soon,7,e@x.org\n',
      { map },
    );
    expect(events).toMatchObject([
      { identifiers: ['cookie:c1', 'cookie:c2', 'loyalty:7'], time: 1767323045000 },
    ]);
    expect(counts.unlistedTypes).toEqual({ loyalty: 1 });
  });

  test("data that spells a type's name is not taken for the header", async () => {
    expect((await read('cookie,medium,screen\nc1,email,phone\n')).ids).toEqual([['cookie:c1']]);
    expect((await read('name,medium\nada,email\nbob,web\n')).failure?.code).toBe('no_identifier_column');
  });

  const map = ['1=user', '2=cookie'];

  test.each([
    ['u1,c1\nu2,c2\n', 2],
    ['0\t1\n1\t2\n', 2],
    ['u1,c1\n', 1],
    ['u1,c1,email\nu2,c2,search\n', 2],
    ['ada@example.com;9f3a77e1b2\nbob@example.com;c0ffee1234\n', 2],
    ['a,b\n0,1\n1,2\n', 2],
    ['login,browser\nada,c1\nbob,c2\n', 2],
    ['user,cookie\nada,laptop\n', 1],
  ])('by number, with or without a header: %j', async (content, events) => {
    const { counts, failure } = await read(content, { map });
    expect([counts.accepted, counts.rejected, failure]).toEqual([events, 0, null]);
  });

  test('a first row that may be either stops the reading until the user says', async () => {
    const content = 'ada,laptop\nbob,tablet\n';
    expect((await read(content, { map })).failure?.message).toMatch(/Line 1 .*--header or --no-header/);
    expect((await read(content, { map, header: false })).counts.accepted).toBe(2);
    expect((await read(content, { map, header: true })).counts.accepted).toBe(1);
  });

  test('--delimiter takes one that is not looked for', async () => {
    expect((await read('u1 c1\n', { map, delimiter: ' ' })).ids).toEqual([['user:u1', 'cookie:c1']]);
  });

  test.each<[string, string[], RegExp]>([
    ['a,b\n1,2\n', [], /No column holds identifiers: the header has "a", "b".*--map/],
    ['cookie,b\n1,2\n', ['c=user'], /--map c=user: there is no such column/],
    ['cookie,b\n1,2\n', ['3=user'], /numbered from 1 to 2/],
    ['cookie,b\n1,2\n', ['b=user', '2=email'], /mapped twice/],
    ['cookie,b\n1,2\n', ['b=a:b'], /neither a field nor a type/],
    ['cookie,time,Time\nc,1,2\n', [], /Columns 2 and 3 are both "time"/],
    ['user,cookie\nu1,c1\ncookie,user\nc2,u2\n', [], /Line 3 is a header with the columns in another order/],
  ])('%j with %j fails', async (content, map, message) => {
    expect((await read(content, { map })).failure?.message).toMatch(message);
  });
});
