import { copyFile, mkdir, symlink } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import type { Json } from '../question.js';
import { parse } from './parse.js';
import type { Product } from './product.js';

const TSC = createRequire(import.meta.url).resolve('typescript/bin/tsc');
const OPTIONS = '--strict --skipLibCheck --module nodenext --target es2023 --lib es2023,dom'.split(' ');

/** Compiles a user's program against the package, as if it were installed, and runs it. */
export async function runProgram(product: Product, file: string): Promise<Json> {
  const { checkout, folder } = product;
  await mkdir(join(folder, 'node_modules'));
  await symlink(checkout, join(folder, 'node_modules/devicegraph'));
  await copyFile(join(folder, file), join(folder, 'program.mts'));
  const compiled = await product.node([TSC, ...OPTIONS, 'program.mts']);
  const { code, stdout, stderr } = await product.node(['program.mjs']);
  return { typeErrors: compiled.stdout + compiled.stderr, code, stderr, stdout: parse(stdout, 'json') };
}
