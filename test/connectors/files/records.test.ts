import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { decodeText } from '../../../src/connectors/files/encoding.js';
import { checkProperty } from '../../support/property.js';
import { fileWith, read, readPaths } from './support.js';

const EVENTS = [{ ids: { user: 'josé', cookie: 'c1' } }, { ids: { cookie: ['c2', 'c3'] } }];
const LINES = EVENTS.map((event) => `${JSON.stringify(event)}\n`).join('');
const IDS = [
  ['user:josé', 'cookie:c1'],
  ['cookie:c2', 'cookie:c3'],
];

describe('JSON files', () => {
  test.each<[string, string | Buffer]>([
    ['lines', LINES],
    ['lines with a mark, CRLF and blanks', `\ufeff\r\n${LINES.replaceAll('\n', '\r\n \r\n')}`],
    ['lines in UTF-16, gzipped', gzipSync(iconv.encode(LINES, 'utf-16le', { addBOM: true }))],
    ['an array on one line', JSON.stringify(EVENTS)],
    ['an indented array', JSON.stringify(EVENTS, null, 2)],
    ['an array with a record a line', `[\n${LINES.replace('\n', ',\n')}]`],
    ['an array a line', EVENTS.map((event) => JSON.stringify([event])).join('\n')],
    ['indented objects', EVENTS.map((event) => JSON.stringify(event, null, 2)).join('\n')],
    ['a saved batch', JSON.stringify({ batch: EVENTS }, null, 2)],
  ])('%s', async (_name, content) => {
    const { ids, events, notices, failure } = await read(content);
    expect([ids, notices, failure]).toEqual([IDS, '', null]);
    expect(new Set(events.map(({ origin }) => origin)).size).toBe(2);
  });

  test.each([
    '// exported on Monday',
    '{"ids": ',
    '[1, 2]',
    '[{"a": 1}]',
    '[1, 2',
    'user,cookie',
    '\x00\x01',
  ])('a broken first line costs only itself: %j', async (line) => {
    const { ids, counts, notices } = await read(`${line}\n${LINES}`);
    expect([ids, counts.rejected]).toEqual([IDS, 1]);
    expect(notices).toContain('line 1 rejected');
  });

  test('an array that is cut short keeps its whole records, and says so', async () => {
    const { ids, notices } = await read(JSON.stringify(EVENTS).slice(0, -5));
    expect(ids).toEqual([IDS[0]]);
    expect(notices).toContain('never closes');
  });

  test('a table is not taken for JSON by its braces or brackets', async () => {
    const { ids } = await read('[export 7]\n\ncookie,note\n{6F9619FF-8B86},{}\n');
    expect(ids).toEqual([['cookie:{6F9619FF-8B86}']]);
  });

  test('--format holds every record to one kind', async () => {
    const segment = '{"type":"identify","userId":"u1","anonymousId":"a1"}\n';
    expect((await read(LINES + segment)).counts).toMatchObject({ accepted: 3 });
    expect((await read(LINES + segment, { format: 'native' })).counts).toMatchObject({
      accepted: 2,
      rejected: 1,
    });
  });

  test('Snowplow TSV is found with no header', async () => {
    const scenarios = readFileSync(new URL('../../events/inputs.jsonl', import.meta.url), 'utf8')
      .trim()
      .split('\n');
    const { lines } = scenarios
      .map((line) => JSON.parse(line))
      .find(({ name }) => name.startsWith('Snowplow'));
    expect((await read(gzipSync(lines.join('\n')))).counts).toMatchObject({ accepted: 2, rejected: 0 });
  });
});

describe('when nothing can be read, it is a failure that names the cause', () => {
  test.each<[string, string | Buffer, RegExp]>([
    ['empty', '', /is empty/],
    ['blank', '\ufeff \n\n', /is empty/],
    ['an empty array', '[]', /is empty/],
    ['only a header', 'user,cookie\n', /only a header/],
    ['JSON of another kind', '{"a": 1}\n', /every record was rejected/],
    ['zip that is cut short', 'PK\x03\x04\x14\x00', /zip data is damaged or cut short/],
    ['zstd that is cut short', Buffer.from([0x28, 0xb5, 0x2f, 0xfd, 4]), /zstd data is damaged or cut short/],
    ['an image', Buffer.from('89504e470d0a1a0a0000000d494844520000000100000001', 'hex'), /binary/],
    ['gzip that is cut short', gzipSync(LINES).subarray(0, -12), /gzip data is damaged or cut short/],
    ['Parquet that is cut short', 'PAR1\x15\x00\x15', /can't be read as Parquet/],
  ])('%s', async (_name, content, message) => {
    const { events, failure } = await read(content);
    expect(events).toEqual([]);
    expect(failure?.message).toMatch(message);
  });

  test('among several files, an unreadable one fails the command and an empty one does not', async () => {
    const [good, empty, bad] = [fileWith(LINES), fileWith(''), fileWith('a,b\n1,2\n')];
    expect(await readPaths([empty, good])).toMatchObject({ ids: IDS, failure: null });
    const { ids, failure, notices } = await readPaths([bad, good]);
    expect([ids, failure?.message]).toEqual([IDS, '1 of the 2 files could not be read.']);
    expect(notices).toContain(`${bad}: No column holds identifiers`);
  });
});

test('no bytes crash the reading, or pass for a success with nothing read', async () => {
  const pieces = [
    'user,cookie\n',
    'u1,c1\n',
    LINES,
    '"',
    ',',
    ';',
    '\t',
    '\r',
    '\n',
    '[',
    ']',
    '{',
    '}',
    '\ufeff',
    '\x1f\x8b',
  ];
  const part = fc.oneof(
    { weight: 4, arbitrary: fc.constantFrom(...pieces).map((text) => Buffer.from(text)) },
    { weight: 1, arbitrary: fc.uint8Array() },
  );
  await checkProperty(
    fc.asyncProperty(fc.array(part), fc.constantFrom([], ['1=cookie']), async (parts, map) => {
      const { counts, failure } = await read(Buffer.concat(parts), { map });
      expect(failure !== null || counts.accepted + counts.filtered > 0).toBe(true);
    }),
    { numRuns: 300 },
  );
});

test('an upload is decoded by its mark, and refused where that would be a guess', () => {
  for (const encoding of ['utf-8', 'utf-16le', 'utf-16be']) {
    expect(decodeText(iconv.encode('a\njosé', encoding, { addBOM: true }))).toBe('a\njosé');
  }
  expect(() => decodeText(iconv.encode('a\njosé', 'windows-1252'))).toThrow(/Line 2 is not UTF-8/);
  expect(decodeText(iconv.encode('a\njosé', 'windows-1252'), 'cp1252')).toBe('a\njosé');
});
