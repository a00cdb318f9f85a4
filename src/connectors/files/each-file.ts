import type { Counts } from '../../events/outcome-counter.js';
import { UserError } from '../../support/errors.js';
import { checkReadable, type Input, inputName, withInput } from './input.js';
import { detectLayout, type Layout } from './layout.js';
import type { Readers } from './reading.js';
import { surveyFile } from './survey.js';

export interface FilesResult {
  counts: Counts;
  /** Why the command must fail; null if it need not. */
  failure: UserError | null;
}

/** Throws unless every path can be read, so that a slip in the last name is found before the first file is read. */
export async function checkPaths(paths: readonly string[]): Promise<void> {
  if (paths.filter((path) => path === '-').length > 1) {
    throw new UserError('invalid_option', 'Standard input (-) can be read only once.');
  }
  for (const path of paths) if (path !== '-') await checkReadable(path);
}

/**
 * Runs `read` on each file. One that can't be read costs only itself, but fails the command. An empty one
 * among others doesn't, since exports in parts often have one.
 */
export async function eachFile(
  paths: readonly string[],
  readers: Readers,
  read: (input: Input, layout: Layout) => Promise<void>,
): Promise<FilesResult> {
  const { reader, options, report } = readers;
  const { counter } = report;
  const failures: UserError[] = [];
  for (const path of paths) {
    const before = { total: counter.total, rejected: counter.rejected };
    report.begin(inputName(path), null);
    try {
      await withInput(path, async (input) => {
        report.begin(input.name, input.size);
        const layout = await detectLayout(input, reader, options);
        await read({ ...input, survey: await surveyFile(input, layout, readers) }, layout);
      });
      const records = counter.total - before.total;
      if (records === 0 && paths.length > 1) report.notice('There are no events in it.');
      if (records > 0 && records === counter.rejected - before.rejected) {
        throw new UserError('nothing_read', 'Nothing could be read: every record was rejected.');
      }
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      if (paths.length > 1) report.notice(error.message);
      failures.push(new UserError(error.code, `${inputName(path)}: ${error.message}`));
    }
  }
  return { counts: counter.counts(), failure: failureOf(paths, failures, counter.total) };
}

function failureOf(paths: readonly string[], failures: UserError[], records: number): UserError | null {
  const [first] = failures;
  if (first && paths.length === 1) return first;
  if (first)
    return new UserError(first.code, `${failures.length} of the ${paths.length} files could not be read.`);
  if (records > 0) return null;
  const subject = paths.length === 1 ? inputName(paths[0]!) : 'every file';
  return new UserError('nothing_read', `Nothing could be read: ${subject} is empty, or has only a header.`);
}
