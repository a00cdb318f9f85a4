import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { type CorrectionInput, resolvePeople, UserError } from '../../src/index.js';
import { runCli, scratchDir } from '../support/cli.js';

const EVENTS = [
  { user: 'u1', cookie: 'c1' },
  { user: 'u2', cookie: 'c2' },
  { user: 'u3', cookie: 'c2' },
  ...['s1', 's2', 's3'].flatMap((cookie) => ['e2@x.org', 'e1@x.org'].map((email) => ({ email, cookie }))),
].map((ids, minute) => ({ ids, time: Date.UTC(2025, 0, 1, 0, minute) }));

const CORRECTIONS: CorrectionInput[] = [
  { kind: 'same', ids: ['user:u2', 'user:u1'] },
  { kind: 'block', ids: ['cookie:absent'] },
  { kind: 'same', ids: ['email:e1@x.org', 'email:e2@x.org'] },
  { kind: 'apart', ids: ['email:E1@x.org', 'email:e2@x.org'] },
  { kind: 'block', ids: ['s3'] },
];

const PEOPLE = [
  ['user:u1', 'user:u2', 'cookie:c1'],
  ['user:u3', 'cookie:c2'],
  ['email:e1@x.org', 'cookie:s1', 'cookie:s2'],
  ['email:e2@x.org'],
  ['cookie:s3'],
];

describe('resolvePeople', () => {
  test('applies corrections, and reports those passed over or refused', () => {
    const { people, corrections } = resolvePeople(EVENTS, { corrections: CORRECTIONS });
    expect(people.map(({ identifiers }) => identifiers)).toEqual(PEOPLE);
    expect(corrections).toMatchObject({
      applied: 3,
      passedOver: [{ index: 1 }],
      refused: [{ index: 2, rule: 'apart', apart: 3 }],
    });
    expect(resolvePeople(EVENTS)).not.toHaveProperty('corrections');
  });

  test('tells when maxIdentifiers refuses a same', () => {
    const corrections = ['u2', 'u3'].map((user) => ({
      kind: 'same' as const,
      ids: ['user:u1', `user:${user}`],
    }));
    expect(resolvePeople(EVENTS, { rules: { maxIdentifiers: 2 }, corrections }).corrections).toMatchObject({
      refused: [{ index: 1, rule: 'maxIdentifiers', apart: null }],
    });
  });

  test.each([
    [[{ kind: 'same', ids: ['user:u1'] }], /corrections\[0\]: .*two identifiers/],
    [[CORRECTIONS[0], { kind: 'block', ids: ['c1'] }], /corrections\[1\]: .*several types/],
    [CORRECTIONS[0], /a list/],
  ])('throws for %j', (corrections, message) => {
    const run = () =>
      resolvePeople([...EVENTS, { ids: { device: 'c1' } }], { corrections: corrections as never });
    expect(run).toThrow(UserError);
    expect(run).toThrow(message);
  });
});

describe('resolve --corrections', () => {
  async function resolve(fixes: string, ...flags: string[]) {
    const cwd = scratchDir();
    writeFileSync(join(cwd, 'fixes'), fixes);
    const input = EVENTS.map((event) => JSON.stringify(event)).join('\n');
    return { cwd, ...(await runCli(['resolve', '-', '--corrections', 'fixes', ...flags], { cwd, input })) };
  }
  const table = ['kind,a,b', ...CORRECTIONS.map(({ kind, ids }) => [kind, ...ids].join())].join('\n');

  test("gives the library's people, with notices that hold no identifier", async () => {
    const { code, stdout, stderr } = await resolve(table);
    const rows = resolvePeople(EVENTS, { corrections: CORRECTIONS }).people.flatMap(
      ({ personId, identifiers }) => identifiers.map((id) => `${id},${personId}`),
    );
    expect([code, stdout.trim().split('\n').slice(1).sort()]).toEqual([0, rows.sort()]);
    expect(stderr).toMatch(/fixes, line 3: Passed over.*fixes, line 4: Refused.*fixes, line 5.*applied: 3/s);
    expect(stderr).not.toMatch(/absent|x\.org/);
  });

  test('a malformed line fails the run, and writes no people', async () => {
    const { cwd, code, stderr } = await resolve(`${table}\nsame,user:u1`, '--out', 'people.csv');
    expect([code, existsSync(join(cwd, 'people.csv'))]).toEqual([1, false]);
    expect(stderr).toContain('fixes, line 7: The kind same takes two');
  });

  test.each([
    [['--out', 'fixes'], 'would overwrite'],
    [['--corrections', '-'], 'only once'],
    [['--corrections', 'missing'], 'no such file'],
  ])('refuses %j', async (flags, cause) => {
    expect(await resolve(table, ...flags)).toMatchObject({ code: 1, stderr: expect.stringContaining(cause) });
  });
});
