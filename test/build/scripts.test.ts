import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, renameSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { beforeEach, expect, test } from 'vitest';
import { packageFile } from '../../src/support/package-file.js';
import { scratchDir } from '../support/cli.js';

/** The real scripts, with a compiler that only copies, so that a build takes no time. */
const CHECKOUT = {
  'package.json': JSON.stringify({ type: 'module', scripts: { build: 'node scripts/build/build.mjs' } }),
  'package-lock.json': '{}',
  'tsconfig.json': '{}',
  'node_modules/.package-lock.json': '{}',
  'node_modules/typescript/bin/tsc': `
    const fs = require('node:fs');
    console.log('compiling');
    fs.cpSync('src', 'dist', { recursive: true });
    process.exitCode = Number(fs.existsSync('src/broken.js'));`,
  'node_modules/typescript/package.json': '{}',
  'scripts/build/bundle-console.mjs': '',
  'scripts/build/bundle-gradients.mjs': '',
  'src/cli/main.js': "console.log('first');",
  'src/old/part.js': '',
};

let checkout: string;
const at = (path: string) => join(checkout, path);

function write(path: string, text: string): void {
  mkdirSync(dirname(at(path)), { recursive: true });
  writeFileSync(at(path), text);
}

function run(script: string, env: NodeJS.ProcessEnv = {}) {
  const { status, stdout, stderr } = spawnSync(process.execPath, [at(`scripts/build/${script}.mjs`)], {
    encoding: 'utf8',
    env: { PATH: process.env.PATH, ...env },
  });
  return { status, stdout, built: stderr.includes('compiling') };
}

const BUILT = { status: 0, stdout: '', built: true };
const SKIPPED = { status: 0, stdout: '', built: false };

beforeEach(() => {
  checkout = scratchDir();
  cpSync(packageFile('scripts/build'), at('scripts/build'), { recursive: true });
  for (const [path, text] of Object.entries(CHECKOUT)) write(path, text);
  expect(run('build')).toEqual(BUILT);
});

test.each(['prepare', 'bootstrap'])('%s builds only after a change, and leaves no stale file', (script) => {
  utimesSync(at('src/cli/main.js'), new Date(), new Date(Date.now() + 60_000));
  write('README.md', 'No input.');
  expect(run(script)).toEqual(SKIPPED);

  renameSync(at('src/old'), at('src/new'));
  expect(run(script)).toEqual(BUILT);
  expect([existsSync(at('dist/old')), existsSync(at('dist/new/part.js'))]).toEqual([false, true]);
  expect(run(script)).toEqual(SKIPPED);
});

test.each<[string, () => void]>([
  ['an edited source', () => write('src/old/part.js', '// edited')],
  ['a deleted source', () => rmSync(at('src/old/part.js'))],
  ["the compiler's settings", () => write('tsconfig.json', '{ }')],
  ['package.json', () => write('package.json', `${CHECKOUT['package.json']}\n`)],
  ['the installed packages', () => write('node_modules/.package-lock.json', '{ }')],
  ['a script of the build', () => write('scripts/build/bundle-console.mjs', '// edited')],
  ['a stray file in dist', () => write('dist/stray.js', '')],
  ['a deleted dist', () => rmSync(at('dist'), { recursive: true })],
])('prepare builds again for %s', (_, change) => {
  change();
  expect(run('prepare')).toEqual(BUILT);
});

test('a failed build is never current', () => {
  write('src/broken.js', '');
  expect(run('build')).toMatchObject({ status: 1, built: true });
  expect(run('prepare')).toMatchObject({ status: 1, built: true });
});

test('the command builds a changed checkout under npx, and never an installed package', () => {
  const npx = { npm_command: 'exec' };
  write('src/cli/main.js', "console.log('second');");
  expect(run('bin')).toEqual({ ...SKIPPED, stdout: 'first\n' });
  expect(run('bin', npx)).toEqual({ ...BUILT, stdout: 'second\n' });
  expect(run('bin', npx)).toEqual({ ...SKIPPED, stdout: 'second\n' });

  write('src/cli/main.js', "console.log('third');");
  rmSync(at('scripts/build/prepare.mjs'));
  expect(run('bin', npx)).toEqual({ ...SKIPPED, stdout: 'second\n' });
});
