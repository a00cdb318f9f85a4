import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ERROR_CODES } from '../../src/support/errors.js';
import { packageFile } from '../../src/support/package-file.js';

const listed = Object.values(ERROR_CODES).flat();

/** Where an error is made. The same word elsewhere, as a record's reason or a job's status, is no use of the code. */
const RAISED = /(?:UserError|[rR]efusal|problemDetails)\(\s*'(\w+)'/g;

test('something raises each listed code', () => {
  const src = packageFile('src');
  const raised = readdirSync(src, { recursive: true, encoding: 'utf8' })
    .filter((file) => file.endsWith('.ts'))
    .flatMap((file) => [...readFileSync(join(src, file), 'utf8').matchAll(RAISED)])
    .map(([, code]) => code);
  expect(listed.filter((code) => !raised.includes(code))).toEqual([]);
});

test('no code is listed twice', () => {
  expect(listed).toEqual([...new Set(listed)]);
});
