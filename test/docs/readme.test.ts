import { execFile } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { packageFile } from '../../src/support/package-file.js';
import { runCli, scratchDir, spawnServer } from '../support/cli.js';

const run = promisify(execFile);
const root = packageFile('');
const readme = readFileSync(join(root, 'README.md'), 'utf8');

function blocks(language: string): string[] {
  return [...readme.matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, 'gms'))].map(([, code]) => code!);
}

/** The text itself, with each "…" standing for anything. */
function shownAs(text: string): RegExp {
  return new RegExp(`^${text.replace(/[.*+?^${}()|[\]\\]/g, '\\$&').replaceAll('…', '.*')}$`);
}

test("the README's commands give the answers that it shows", async () => {
  const commands = [
    ...blocks('sh')
      .join('')
      .matchAll(/^npx devicegraph (.+)$/gm),
  ].map(([, line]) => line!.split(' '));
  const [ingest, serve] = commands as [string[], string[]];
  expect(serve).toEqual(['serve']);
  const data = ['--data', scratchDir()];
  expect(await runCli([...ingest, ...data], { cwd: root })).toMatchObject({ code: 0 });
  const server = await spawnServer(data);
  onTestFinished(async () => void (await server.stop()));

  const exchanges = [
    ...blocks('console')
      .join('')
      .matchAll(/^\$ (curl .+)\n(.+)$/gm),
  ];
  expect(exchanges).toHaveLength(3);
  for (const [, command, answer] of exchanges) {
    const { stdout } = await run('sh', ['-c', command!.replace('localhost:8080', server.url)]);
    expect(stdout.trim()).toMatch(shownAs(answer!));
  }
});

test("the README's program prints what its comment says", async () => {
  const [program] = blocks('js') as [string];
  const { stdout } = await run(process.execPath, ['--input-type=module', '-e', program], { cwd: root });
  expect(stdout.trim()).toBe(/\/\/ (.+)/.exec(program)![1]);
});

test('every link between the pages leads to a file and a heading', () => {
  const pages = [
    'README.md',
    'CONTRIBUTING.md',
    ...readdirSync(join(root, 'docs')).map((name) => `docs/${name}`),
  ];
  const anchorsOf = (file: string) =>
    [...readFileSync(file, 'utf8').matchAll(/^#+ (.+)$/gm)].map(([, heading]) =>
      heading!
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = pages
    .filter((page) => page.endsWith('.md'))
    .flatMap((page) =>
      [...readFileSync(join(root, page), 'utf8').matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)]
        .filter(([, path, anchor]) => {
          const target = path ? join(root, dirname(page), path) : join(root, page);
          return !existsSync(target) || (anchor !== '' && !anchorsOf(target).includes(anchor!));
        })
        .map(([link]) => `${page}: ${link}`),
    );
  expect(broken).toEqual([]);
});
