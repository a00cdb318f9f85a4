import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import type { EvaluationReport } from '../../../src/batch/evaluate/evaluate.js';
import { openStore, type StoreLocation } from '../../../src/graph/store/open.js';
import { GraphWriter } from '../../../src/graph/write/graph-writer.js';
import { parseRules } from '../../../src/identity/rules.js';
import { making } from '../../graph/store/suite/fixture.js';
import { type CliOptions, configFile, runCli, scratchDir } from '../../support/cli.js';

export function saved(name: string, content: string | Uint8Array): string {
  const path = join(scratchDir(), name);
  writeFileSync(path, content);
  return path;
}

/** Ann's tablet follows Bob's later login, and Cy's two cookies were never seen together. */
export const EVENTS = `time,user,email,cookie
2026-01-01,ann,ann@x.com,laptop
2026-01-02,ann,,tablet
2026-01-03,bob,,tablet
2026-01-04,bob,,desk
2026-01-05,,ann@x.com,work
2026-01-06,ann,,work
2026-01-07,,,cy1
2026-01-08,,,cy2
`;

export const TRUTH = `identifier,person
user:ann,Ann
email:Ann@X.com,Ann
cookie:laptop,Ann
tablet,Ann
user:bob,Bob
cookie:desk,Bob
cookie:cy1,Cy
cookie:cy2,Cy
`;

export async function evaluated(args: string[], options?: CliOptions): Promise<EvaluationReport> {
  const { code, stdout, stderr } = await runCli(['evaluate', ...args], options);
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout);
}

export function storeTests(
  emptyPlace: () => Promise<{ location: StoreLocation; env: NodeJS.ProcessEnv }>,
): void {
  test('a store scores as its files do, follows its corrections, and is not changed', async () => {
    const { location, env } = await emptyPlace();
    const [events, truth] = [saved('events.csv', EVENTS), saved('truth.csv', TRUTH)];
    const compare = ['--compare', configFile({ rules: 'plain' })];
    const none = await runCli(['evaluate', '--truth', truth], { env });
    expect(none).toMatchObject({ code: 1, stdout: '', stderr: expect.stringContaining('There is no store') });
    expect((await runCli(['ingest', events], { env })).code).toBe(0);

    const store = await openStore({ location });
    try {
      const mark = () => Promise.all([store.state(), store.totals(), store.backend.feedHead()]);
      const before = await mark();
      for (const against of [
        ['--truth', truth],
        ['--hold-out', 'user'],
      ]) {
        const ofFiles = await evaluated([events, ...against, ...compare]);
        expect(await evaluated([...against, ...compare], { env })).toEqual({
          ...ofFiles,
          events: undefined,
          compare: { ...ofFiles.compare, events: undefined },
        });
      }
      const types = parseRules().types.map((type) => ({ ...type, normalize: 'lowercase' }));
      const renaming = await runCli(
        ['evaluate', '--truth', truth, '--compare', configFile({ rules: { types } })],
        { env },
      );
      expect(renaming).toMatchObject({ code: 1, stderr: expect.stringMatching(/would rename.*your files/) });
      expect(await mark()).toEqual(before);

      await new GraphWriter(store).correct([
        making(store, 'same', ['cookie:cy1', 'cookie:cy2']),
        making(store, 'apart', ['cookie:tablet', 'user:bob']),
      ]);
    } finally {
      await store.backend.close();
    }
    expect(await evaluated(['--truth', truth], { env })).toMatchObject({
      pairwise: { f1: 1 },
      bCubed: { f1: 1 },
    });
    const dryRun = await runCli(['rebuild', '--dry-run'], { env });
    expect(JSON.parse(dryRun.stdout)).toMatchObject({ corrections: 2, examples: { merges: [], splits: [] } });
  });
}
