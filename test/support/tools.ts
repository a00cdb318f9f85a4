import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

/** For `describe.skipIf`: says that something is missing, or throws where no suite may be skipped. */
export function missing(what: string): true {
  if (process.env.DEVICEGRAPH_TEST_STRICT) throw new Error(`${what} is missing, and no suite may be skipped`);
  process.stderr.write(`SKIPPED: the tests that need ${what}\n`);
  return true;
}

export function onPath(program: string): string | undefined {
  return (process.env.PATH ?? '')
    .split(delimiter)
    .map((folder) => join(folder, program))
    .find(existsSync);
}

/** Whether a program, such as kcat, is not on the PATH: `describe.skipIf(lacksTool('kcat'))`. */
export function lacksTool(program: string): boolean {
  return !onPath(program) && missing(program);
}
