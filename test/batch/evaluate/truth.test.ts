import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { evaluate } from '../../../src/batch/evaluate/evaluate.js';
import { EventReader } from '../../../src/events/reader.js';
import { parseIngestSettings } from '../../../src/events/settings.js';
import { parseRules } from '../../../src/identity/rules.js';
import { openDuckDb } from '../../../src/support/duckdb.js';
import { seen } from '../../identity/arbitraries.js';
import { graphOf } from '../../identity/naive-reasons.js';
import { avroFile, recordOf } from '../../support/avro.js';
import { scratchDir } from '../../support/cli.js';
import { saved } from './support.js';

async function read(truth: string, examples = 10) {
  const events = [
    seen(['user@news:17', 'email:zoë@x.com', 'cookie:a']),
    seen(['user@shop:17', 'cookie:b', 'mac:aa:bb', 'device:b']),
  ];
  const graph = graphOf(parseRules(), { events, corrections: [] });
  const reader = new EventReader(graph.book, parseIngestSettings({}));
  const notices: string[] = [];
  const notice = (text: string) => notices.push(text);
  return {
    ...(await evaluate({ graph, reader }, undefined, { against: { truth }, examples, notice })),
    notices,
  };
}

const ROWS = 'email:Zoë@X.com,0\ncookie:a,0\ncookie:b,1\n';
const TABLE = `identifier,person\n${ROWS}`;
const RIGHT = { truth: { rows: 3, scored: 3 }, counts: { truePairs: 1, rightPairs: 1, truePeople: 2 } };

test.each<[string, string | Uint8Array]>([
  ['no header', ROWS],
  ['person_id', `identifier,person_id\n${ROWS}`],
  ['one known name', `Address,Person ID\n${ROWS}`],
  ['a BOM, semicolons and CRLF', `\ufeff${TABLE.replaceAll(',', ';').replaceAll('\n', '\r\n')}`],
  ['tabs in UTF-16', Buffer.from(`\ufeff${TABLE.replaceAll(',', '\t')}`, 'utf16le')],
  ['Windows-1252', Buffer.from(TABLE, 'latin1')],
  ['wide digits', TABLE.replace('a,0', 'a,０')],
  ['gzip', gzipSync(TABLE)],
  [
    'Avro',
    avroFile(recordOf({ person: 'long', identifier: ['null', 'string'] }), [
      { person: 0, identifier: 'email:Zoë@X.com' },
      { person: 0, identifier: 'cookie:a' },
      { person: 1, identifier: 'cookie:b' },
    ]),
  ],
  ['a title and blank rows', `Checked people\n\n${TABLE},\n\n`],
  ['joined files', `${TABLE}identifier,person\n`],
  [
    'other columns, in another order',
    ',person,note,identifier\n0,0.0,,zoë@x.com\n1,0,"a, b",a\n2,1,,Cookie: b\n',
  ],
])('a truth is read with %s', async (_, content) => {
  expect(await read(saved('truth', content))).toMatchObject(RIGHT);
});

test('a truth is read from Parquet', async () => {
  const path = join(scratchDir(), 'truth.parquet');
  const instance = await openDuckDb(':memory:', {});
  const connection = await instance.connect();
  await connection.run(`COPY (FROM read_csv('${saved('truth.csv', TABLE)}', header = true)) TO '${path}'`);
  connection.closeSync();
  instance.closeSync();
  expect(await read(path)).toMatchObject(RIGHT);
});

test('every row is scored, or counted and named by its line', async () => {
  const path = saved(
    'truth.csv',
    [
      ...['identifier,person', 'cookie:a,1', 'a,1', 'aa:bb,2', 'cookie:gone,1', '17,1', 'b,2'],
      ...[
        'cookie:b,2',
        'cookie:b,3',
        'device:b,',
        'device:b,#REF!',
        'device:b,1.2E+17',
        'device:b,2,3',
        '"device:b,2',
      ],
    ].join('\n'),
  );
  const { truth, notices } = await read(path);
  expect(truth).toMatchObject({
    rows: 13,
    scored: 2,
    repeated: 1,
    unmatched: { rows: 1, lines: [5] },
    ambiguous: { rows: 2, lines: [6, 7] },
    conflicting: { rows: 2, lines: [8, 9] },
    unreadable: { rows: 5, lines: [10, 11, 12, 13, 14] },
    unscoredIdentifiers: 5,
  });
  expect(notices[0]).toMatch(/of 13: 1 matching no identifier \(line 5\).*Line 10: The row has no person/);
  expect(notices.join()).not.toContain('cookie:');
  expect((await read(path, 1)).truth!.unreadable).toMatchObject({ rows: 5, lines: [10] });
});

test.each([
  [/is empty/, ''],
  [/only a header/, 'identifier,person\n'],
  [/needs two columns/, 'cookie:a\ncookie:b\n'],
  [/has 3 columns/, 'cookie:a,1,x\n'],
  [/Two columns are named "person"/, 'identifier,person,person\ncookie:a,1,2\n'],
  [/must be a table/, '{"identifier":"cookie:a","person":1}\n'],
])('a truth is refused with %s', async (message, content) => {
  await expect(read(saved('truth.csv', content))).rejects.toThrow(message);
});

test.each(['<NA>', 'none', '-1'])('%s is nobody, and not one person of all such rows', async (mark) => {
  const { truth } = await read(saved('truth.csv', `identifier,person\ncookie:a,1\ncookie:b,${mark}\n`));
  expect(truth).toMatchObject({ scored: 1, unreadable: { lines: [3] } });
});
