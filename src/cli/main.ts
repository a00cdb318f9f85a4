#!/usr/bin/env node
import { Unavailable, UserError } from '../support/errors.js';
import { notice } from './command.js';
import { createProgram } from './program.js';

/** What the user can mend is told in a line. Anything else is our fault, and comes with its stack. */
function failureText(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  const isSystemError = 'syscall' in error;
  const isExpected = error instanceof UserError || error instanceof Unavailable || isSystemError;
  return isExpected ? error.message : (error.stack ?? error.message);
}

// A reader that has seen enough, as `head` does, is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') notice(`error: ${error.message}`);
  process.exit(error.code === 'EPIPE' ? 0 : 1);
});

try {
  await createProgram().parseAsync();
} catch (error) {
  notice(`error: ${failureText(error)}`);
  process.exitCode = 1;
}

// A client that is still trying to reach a server must not keep a finished command alive.
await Promise.all(
  [process.stdout, process.stderr].map((out) => new Promise((flushed) => out.write('', flushed))),
);
process.exit();
