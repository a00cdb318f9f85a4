import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { writeChunk } from '../../src/support/csv.js';
import { writeAtomically, writeWhole } from '../../src/support/whole-file.js';
import { scratchDir } from './cli.js';

test('a file changes in one step, and takes nothing from a partial one that a crash left', async () => {
  const dir = scratchDir();
  const path = join(dir, 'file');
  writeFileSync(path, 'old');
  writeFileSync(`${path}.partial`, 'left over', { mode: 0o644 });
  const meanwhile = await writeAtomically(path, async (partial) => {
    await writeFile(partial, 'new', { flag: 'a', mode: 0o600 });
    return readFileSync(path, 'utf8');
  });
  expect([meanwhile, readFileSync(path, 'utf8')]).toEqual(['old', 'new']);
  expect(statSync(path).mode & 0o777).toBe(0o600);
  expect(readdirSync(dir)).toEqual(['file']);
});

test('a failure leaves the earlier file, and no partial one', async () => {
  const dir = scratchDir();
  const path = join(dir, 'file');
  writeFileSync(path, 'old');
  const writing = writeWhole(path, async (out) => {
    await writeChunk(out, 'half');
    throw new Error('failed');
  });
  await expect(writing).rejects.toThrow('failed');
  expect([readdirSync(dir), readFileSync(path, 'utf8')]).toEqual([['file'], 'old']);
});

test('a pipe is written to, not replaced', async () => {
  const path = join(scratchDir(), 'pipe');
  execFileSync('mkfifo', [path]);
  const [text] = await Promise.all([
    readFile(path, 'utf8'),
    writeWhole(path, (out) => writeChunk(out, 'rows')),
  ]);
  expect([text, statSync(path).isFIFO()]).toEqual(['rows', true]);
});
