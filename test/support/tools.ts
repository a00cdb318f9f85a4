import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

/** For `describe.skipIf`: says that something is missing, or throws where no suite may be skipped. */
export function missing(what: string): true {
  if (process.env.DEVICEGRAPH_TEST_STRICT) throw new Error(`${what} is missing, and no suite may be skipped`);
  process.stderr.write(`SKIPPED: the tests that need ${what}\n`);
  return true;
}

/** Whether a program, such as kcat, is not on the PATH: `describe.skipIf(lacksTool('kcat'))`. */
export function lacksTool(program: string): boolean {
  const folders = (process.env.PATH ?? '').split(delimiter);
  return !folders.some((folder) => existsSync(join(folder, program))) && missing(program);
}
