import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { runCli } from '../../support/cli.js';
import { expectPeople, folderWith, peopleIn } from './support.js';

/** Synthetic files that restate public bug reports and warehouse exports. Their people are model-labelled. */
const cases = readFileSync(new URL('../../fixtures/real-inputs.jsonl', import.meta.url), 'utf8')
  .trim()
  .split('\n')
  .map((line) => JSON.parse(line));

test.each(cases)(
  '$kind: $name',
  async ({ files, inputs, args = [], people, absent = [], profiled, warns, mayRefuse }) => {
    const cwd = folderWith(files);
    const paths = inputs ?? Object.keys(files);
    if (warns) expect((await runCli(['resolve', ...paths], { cwd })).stderr).toContain('devicegraph profile');

    const config = profiled ? ['--config', 'found.yaml'] : [];
    if (config.length > 0)
      expect(await runCli(['profile', ...paths, '--out', 'found.yaml'], { cwd })).toMatchObject({ code: 0 });
    const { code, stdout, stderr } = await runCli(['resolve', ...paths, ...args, ...config], { cwd });
    if (mayRefuse && code !== 0) return expect(stderr).toMatch(/rejected \(unknown_format\).*profile/);

    expectPeople(peopleIn(stdout), people);
    expect(
      peopleIn(stdout)
        .flat()
        .filter((value) => absent.includes(value)),
    ).toEqual([]);
  },
);
