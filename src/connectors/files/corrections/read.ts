import type { Cleaner } from '../../../events/cleaner.js';
import { readStatement, type Statement } from '../../../graph/read/corrections/statement.js';
import { UserError } from '../../../support/errors.js';
import { eachInput } from '../each-input.js';
import { inputName } from '../input.js';
import { recordsOf } from './records.js';

export interface PlacedStatement extends Statement {
  /** Where it stands, for messages: "fixes.csv, line 3". */
  place: string;
}

export interface CorrectionsFile {
  statements: PlacedStatement[];
  /** The lines that are no correction. No cause holds an identifier. */
  faults: { place: string; cause: string }[];
}

/** Reads files, or standard input for `-`, to their ends. Throws a `UserError` for one that can't be read at all. */
export async function readStatements(
  paths: readonly string[],
  cleaner: Cleaner,
  notice: (message: string) => void,
): Promise<CorrectionsFile> {
  const { statements, faults }: CorrectionsFile = { statements: [], faults: [] };
  for (const path of paths) {
    const before = statements.length + faults.length;
    await eachInput(path, {
      async input(input) {
        try {
          for await (const found of recordsOf(input, (text) => notice(`${input.name}: ${text}`))) {
            const place = `${input.name}, ${found.place}`;
            const read =
              found.record instanceof UserError ? found.record : readStatement(found.record, cleaner);
            if (read instanceof UserError) faults.push({ place, cause: read.message });
            else statements.push({ ...read, place });
          }
        } catch (error) {
          throw error instanceof UserError ? inFile(input.name, error) : error;
        }
      },
      failure(name, error) {
        throw inFile(name, error);
      },
      notice: ({ name, text }) => notice(`${name}: ${text}`),
    });
    if (statements.length + faults.length === before) notice(`${inputName(path)}: It holds no corrections.`);
  }
  return { statements, faults };
}

function inFile(name: string, error: UserError): UserError {
  return error.message.includes(name) && error.code === 'unreadable_file'
    ? error
    : new UserError(error.code, `${name}: ${error.message}`);
}
