import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { parseRules } from '../../../src/identity/rules.js';
import { configFile, runCli, scratchDir } from '../../support/cli.js';
import { hasSharedData, sharedData } from '../../support/shared-data.js';
import { evaluated, EVENTS, saved, storeTests, TRUTH } from './support.js';

const [events, truth] = [saved('events.csv', EVENTS), saved('truth.csv', TRUTH)];
const plain = configFile({ rules: 'plain' });

storeTests(async () => {
  const dir = scratchDir();
  return { location: { kind: 'embedded', dir }, env: { DEVICEGRAPH_DATA: dir } };
});

test('files are scored, with the link behind each mistake, beside other rules', async () => {
  const report = await evaluated([events, '--truth', '-', '--compare', plain], { input: TRUTH });
  expect(report).toMatchObject({
    pairwise: { precision: 4 / 6, recall: 4 / 8 },
    counts: { identifiers: 8, truePeople: 3, foundPeople: 4 },
    truth: { rows: 8, scored: 8, unscoredIdentifiers: 1 },
    falseMerges: [{ wrongPairs: 2, joined: ['Ann', 'Bob'], link: { a: 'cookie:tablet', b: 'user:bob' } }],
    falseSplits: [
      {
        person: 'Ann',
        missedPairs: 3,
        link: { a: 'cookie:tablet', b: 'user:ann' },
        status: 'refused',
        reason: { rule: 'limit', namespace: 'user', limit: 1 },
      },
      { person: 'Cy', link: null, reason: { rule: 'noEvidence' } },
    ],
    compare: {
      pairwise: { precision: 7 / 15, recall: 7 / 8 },
      difference: { pairwise: { recall: 3 / 8 } },
      ruleChanges: expect.arrayContaining(['user.limit: 1 becomes null']),
    },
  });
});

test('corrections from a file mend the score, under both sets of rules', async () => {
  const fixes = saved('fixes.csv', 'kind,a,b\nblock,cookie:tablet,\n');
  expect(
    await evaluated([events, '--truth', truth, '--corrections', fixes, '--compare', plain]),
  ).toMatchObject({
    pairwise: { precision: 1 },
    falseSplits: expect.arrayContaining([
      expect.objectContaining({ reason: expect.objectContaining({ rule: 'block' }) }),
    ]),
    compare: { pairwise: { precision: 1 } },
  });
});

test('a held-out login leaves out the device that two share, and says what it cannot show', async () => {
  expect(await evaluated([events, '--hold-out', 'User', '--examples', '0'])).toMatchObject({
    pairwise: { precision: 1, recall: 1 },
    counts: { identifiers: 4, truePairs: 3 },
    holdOut: {
      type: 'user',
      hidden: 2,
      shared: 1,
      unlinked: 2,
      cannotShow: expect.arrayContaining([expect.stringContaining('People with no user')]),
    },
  });
});

test('each set of rules reads the files and the truth in its own way', async () => {
  const types = parseRules().types.map((type) => ({ ...type, normalize: 'lowercase' }));
  const config = configFile({ ingest: { types: { visitor: 'cookie' } } });
  const report = await evaluated([
    saved('events.csv', 'user,visitor\nAnn,a\nann,b\n'),
    ...['--truth', saved('truth.csv', 'cookie:a,1\ncookie:b,1\ncookie:A,1\n')],
    ...['--config', config, '--compare', configFile({ rules: { types } })],
  ]);
  expect(report).toMatchObject({
    pairwise: { recall: 0 },
    truth: { unmatched: { lines: [3] } },
    compare: { pairwise: { recall: 1 }, truth: { repeated: 1 } },
  });
});

test("resolve's own output is a perfect truth", async () => {
  const { stdout } = await runCli(['resolve', events]);
  expect(await evaluated([events, '--truth', saved('people.csv', stdout)])).toMatchObject({
    pairwise: { f1: 1 },
    bCubed: { f1: 1 },
    truth: { scored: 9 },
  });
});

test.each([
  [/either --truth/, [events]],
  [/either --truth/, [events, '--truth', truth, '--hold-out', 'user']],
  [/Can't read none.csv/, [events, '--truth', 'none.csv']],
  [/no identifier in common.*line 1/, [events, '--truth', saved('other.csv', 'cookie:secret,1\n')]],
  [/The types are: cookie, email, user/, [events, '--hold-out', 'login']],
  [/reads the events and corrections twice/, ['-', '--truth', truth, '--compare', plain]],
  [/has no rules to compare/, [events, '--truth', truth, '--compare', configFile({})]],
  [/would overwrite/, [events, '--truth', truth, '--rejects', truth]],
  [/--delimiter is for files of events/, ['--truth', truth, '--delimiter', ';']],
])('it fails with %s', async (message, args) => {
  const { code, stdout, stderr } = await runCli(['evaluate', ...args], { input: EVENTS });
  expect([code, stdout]).toEqual([1, '']);
  expect(stderr).toMatch(message);
  expect(stderr).not.toContain('secret');
});

test.skipIf(!hasSharedData)("git's authors score as they do by an independent count", async () => {
  const path = sharedData('git-authors.csv.gz');
  const peopleOf = new Map<string, Set<string>>();
  for (const line of gunzipSync(readFileSync(path)).toString().trim().split('\n').slice(1)) {
    const [, , address, person] = line.trim().split(',') as [string, string, string, string];
    peopleOf.set(address, (peopleOf.get(address) ?? new Set<string>()).add(person));
  }
  const rows = [...peopleOf].flatMap(([address, people]) =>
    people.size === 1 ? `cookie:${address},${[...people]}` : [],
  );
  const { pairwise, bCubed, counts } = await evaluated([
    ...[path, '--map', 'name_id=device', '--map', 'email_id=cookie', '--config', plain],
    ...['--truth', saved('truth.csv', rows.join('\n'))],
  ]);
  expect(counts.identifiers).toBe(2655);
  const figures = [pairwise.precision, pairwise.recall, bCubed.precision, bCubed.recall];
  expect(figures.map((figure) => figure.toFixed(4))).toEqual(['0.9692', '0.9692', '0.9983', '0.9968']);
});
