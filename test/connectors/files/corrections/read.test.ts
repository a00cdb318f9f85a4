import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { EXPORT_HEADER, rowOf } from '../../../../src/connectors/files/corrections/columns.js';
import { readStatements } from '../../../../src/connectors/files/corrections/read.js';
import { Cleaner } from '../../../../src/events/cleaner.js';
import { parseIngestSettings } from '../../../../src/events/settings.js';
import { parseRules, RuleBook } from '../../../../src/identity/rules.js';
import { csvLine } from '../../../../src/support/csv.js';
import { scratchDir } from '../../../support/cli.js';

const cleaner = new Cleaner(new RuleBook(parseRules()), parseIngestSettings());

async function read(content: string | Buffer) {
  const path = join(scratchDir(), 'fixes');
  writeFileSync(path, content);
  const notices: string[] = [];
  const { statements, faults } = await readStatements([path], cleaner, (text) => notices.push(text));
  return {
    statements,
    notices,
    terms: statements.map(({ kind, ends }) => [kind, ...ends.map(({ typed }) => typed)].join(' ')),
    faults: faults.map(({ place, cause }) => `${place.replace(`${path}, `, '')}: ${cause}`),
  };
}

const OBJECTS = [
  { kind: 'same', ids: ['user:1', 'Email:A@x.org'] },
  { kind: 'block', ids: ['cookie:k'], reason: null },
];
const LINES = OBJECTS.map((one) => JSON.stringify(one)).join('\r\n');
const ROWS = 'same,user:1,Email:A@x.org,why\nblock,cookie:k,,\n';

test.each<[string, string | Buffer]>([
  ['JSON Lines', `\uFEFF${LINES}\r\n\r\n`],
  ['gzip', gzipSync(LINES)],
  ['an array', JSON.stringify(OBJECTS)],
  ['an indented array', JSON.stringify(OBJECTS, null, 2)],
  ['what jq prints', OBJECTS.map((one) => JSON.stringify(one, null, 2)).join('\n')],
  ['a and b', `kind,a,b,reason\n${ROWS}`],
  ['id1 and id2', `KIND, ID 1, ID 2, Reason\n${ROWS.replaceAll(',', ', ')}`],
  ['id_a and id_b, with a short row', 'kind,id_a,id_b\nSame,user:1,email:a@x.org\nblock,cookie:k'],
  ['semicolons', `\uFEFFKind;A;B;Reason\n${ROWS};;;\n`.replaceAll(',', ';').replaceAll('\n', '\r\n')],
  ['UTF-16 with tabs', Buffer.from(`\uFEFFkind,a,b,reason\n${ROWS}`.replaceAll(',', '\t'), 'utf16le')],
  ['ids', 'id,ids,kind\n7,"[""user:1"",""email:a@x.org""]",same\n8,cookie:k,block\n'],
  ['joined files', 'kind,a,b\nsame,user:1,email:a@x.org\n\uFEFFkind,a,b\nblock,cookie:k,\n'],
])('reads %s', async (_, content) => {
  expect(await read(content)).toMatchObject({
    terms: ['same user:1 email:a@x.org', 'block cookie:k'],
    faults: [],
    notices: [],
  });
});

test('names each bad line with its cause and no identifier, and reads on', async () => {
  const table = await read(
    'kind,ids,reason,time\nsame,user:hush,,\nblock,[user:hush],,\nblock,user:hush,a,b,c\nblock,"user:hush,,\nblock,user:hush,,soon\nblock,user:1,,\n',
  );
  expect(table.terms).toEqual(['block user:1']);
  expect(table.faults).toEqual(
    [
      /^line 2: .*two/,
      /^line 3: .*JSON array/,
      /^line 4: .*quotes/,
      /^line 5: A quote/,
      /^line 6: .*time/,
    ].map((cause) => expect.stringMatching(cause)),
  );
  const json = await read(`hush\n{"kind":"block","ids":"user:hush"}\n{"kind": hush}\n${LINES}`);
  expect(json.terms).toHaveLength(2);
  expect(json.faults).toEqual(
    [/^line 1: .*JSON/, /^line 2: ids/, /^line 3: .*JSON/].map((cause) => expect.stringMatching(cause)),
  );
  expect(String([table.faults, json.faults])).not.toContain('hush');
  expect((await read(JSON.stringify([...OBJECTS, 7]))).faults[0]).toMatch(/^line 1, record 3: /);
  expect((await read(JSON.stringify(OBJECTS).slice(0, -9))).faults[0]).toMatch(/never closes/);
});

test('says what it assumed or left out', async () => {
  const { statements, notices } = await read(
    Buffer.from('Fixes\n\nkind,id,reason,ticket\nblock,cookie:k,café,7\n', 'latin1'),
  );
  expect(statements).toMatchObject([{ reason: 'café' }]);
  expect(notices.join('\n')).toMatch(/header is on line 3.*not read: ticket.*Windows-1252/s);
  expect((await read('')).notices[0]).toMatch(/no corrections/);
});

test.each([
  [ROWS, /fixes: .*needs a header/],
  ['kind,a,id1\nsame,user:1,user:2\n', /mean the same/],
  ['kind,a,b,reason\nsame,user:1,user:2,\nkind,reason,a,b\n', /Line 3 is a header/],
])('refuses the table %j', async (content, message) => {
  await expect(read(content)).rejects.toThrow(message);
});

test('any reason survives CSV', async () => {
  const signs = fc.constantFrom(..."''=+-@ \t\r\n\",;|a{[é\uFEFF");
  const reasons = fc.sample(fc.string({ unit: signs, maxLength: 6 }), { numRuns: 5000, seed: 1 });
  const time = '1970-01-01T00:00:00.005Z';
  const rows = reasons.map((reason) =>
    rowOf({ id: '', kind: 'block', ids: ['cookie:k'], reason, time, by: 'x' }),
  );
  const { statements } = await read([EXPORT_HEADER, ...rows].map(csvLine).join(''));
  expect(statements.map(({ reason }) => reason)).toEqual(reasons);
  expect(statements[0]!.time).toBe(5);
});
