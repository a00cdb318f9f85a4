import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { UserError } from '../../src/index.js';
import * as errors from '../../src/support/errors.js';
import { packageFile } from '../../src/support/package-file.js';

test('the programs compile against the built declarations', () => {
  const folder = packageFile('test/library/programs');
  const files = readdirSync(folder).map((file) => join(folder, file));
  const options: ts.CompilerOptions = {
    target: ts.ScriptTarget.ES2023,
    module: ts.ModuleKind.NodeNext,
    types: ['node'],
    strict: true,
    noImplicitOverride: true,
    declaration: true,
    skipLibCheck: true,
  };
  const host = ts.createCompilerHost(options);
  const diagnostics = ts.getPreEmitDiagnostics(ts.createProgram(files, options, host));
  expect(ts.formatDiagnostics(diagnostics, host)).toBe('');
});

test("the library's UserError is the class that the package throws, and takes a program's own code", () => {
  class QuotaError extends UserError {}
  expect(new errors.UserError('not_found', '')).toBeInstanceOf(UserError);
  expect(new QuotaError('quota', 'Over.')).toBeInstanceOf(UserError);
  expect(new QuotaError('quota', 'Over.')).toMatchObject({ code: 'quota', message: 'Over.' });
});
