import type { Counts } from '../../events/outcome-counter.js';
import { type ErrorCode, UserError } from '../../support/errors.js';
import { eachInput } from './each-input.js';
import type { Notice } from './file-names.js';
import { type Input, inputName } from './input.js';
import { detectLayout, type Layout } from './layout.js';
import { listFiles } from './list-files.js';
import type { Readers } from './reading.js';
import type { Report } from './report.js';
import { surveyFile } from './survey.js';

export interface FilesResult {
  counts: Counts;
  /** Why the command must fail; null if it need not. */
  failure: UserError | null;
}

type Read = (input: Input, layout: Layout) => Promise<void>;

/** How the reading of one input ended. */
interface Attempt {
  name: string;
  records: number;
  error?: UserError;
  workbook?: string | undefined;
  /** Whether it failed as a sheet of notes would. */
  mayBeNotes?: boolean;
}

const NO_TABLE_OF_EVENTS: readonly ErrorCode[] = ['no_identifier_column', 'invalid_map', 'ambiguous_header'];

/** Whether `detectLayout` failed on a sheet as it would on notes or a summary, which may stand beside the data. */
export function isNotesSheet(input: Input, error: UserError): boolean {
  return input.sheet !== undefined && NO_TABLE_OF_EVENTS.includes(error.code);
}

/**
 * Runs `read` on each input that the paths mean. One that can't be read costs only itself, but fails the command.
 * An empty one among others doesn't, since exports in parts often have one.
 */
export async function eachFile(paths: readonly string[], readers: Readers, read: Read): Promise<FilesResult> {
  const { report } = readers;
  const { files, notices } = await listFiles(paths);
  for (const notice of notices) tell(report, notice);

  const attempts: Attempt[] = [];
  const add = (attempt: Attempt): void => {
    attempts.push(attempt);
    // What befalls a lone input is the command's own error, so it is told only once there is a second.
    if (attempts.length === 2) tellOf(report, attempts[0]!);
    if (attempts.length >= 2) tellOf(report, attempt);
  };
  for (const file of files) {
    await eachInput(file, {
      input: async (input) => add(await attemptToRead(input, readers, read)),
      failure: (name, error) => add({ name, records: 0, error }),
      notice: (notice) => tell(report, notice),
    });
  }
  return { counts: report.counter.counts(), failure: failureOf(paths, attempts) };
}

async function attemptToRead(input: Input, readers: Readers, read: Read): Promise<Attempt> {
  const { reader, options, report } = readers;
  const { counter } = report;
  const before = { total: counter.total, rejected: counter.rejected };
  const about = { name: input.name, workbook: input.sheet?.workbook };
  report.begin(input.name, input.size);
  try {
    const layout = await detectLayout(input, reader, options);
    await read({ ...input, survey: await surveyFile(input, layout, readers) }, layout);
    const records = counter.total - before.total;
    if (records === 0 || records > counter.rejected - before.rejected) return { ...about, records };
    const error = new UserError('nothing_read', 'Nothing could be read: every record was rejected.');
    // A note that starts with a word such as "Email" passes for the header of one column.
    const hasOneColumn = layout.kind === 'table' && layout.columns.filter(Boolean).length === 1;
    return { ...about, records, error, mayBeNotes: input.sheet !== undefined && hasOneColumn };
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    return { ...about, records: 0, error, mayBeNotes: isNotesSheet(input, error) };
  }
}

function tell(report: Report, { name, text }: Notice): void {
  report.begin(name, null);
  report.notice(text);
}

function tellOf(report: Report, { name, records, error, mayBeNotes }: Attempt): void {
  if (error) tell(report, { name, text: `${mayBeNotes ? 'Skipped. ' : ''}${error.message}` });
  else if (records === 0) tell(report, { name, text: 'There are no events in it.' });
}

function failureOf(paths: readonly string[], attempts: readonly Attempt[]): UserError | null {
  const withEvents = attempts.filter(({ records, error }) => records > 0 && !error);
  const workbooksRead = new Set(withEvents.map(({ workbook }) => workbook));
  const failed = attempts.filter(
    ({ error, mayBeNotes, workbook }) => error && !(mayBeNotes && workbooksRead.has(workbook)),
  );
  const [first] = failed;
  if (first?.error) {
    const noun = attempts.every(({ workbook }) => workbook !== undefined) ? 'sheets' : 'files';
    const summary = `${failed.length} of the ${attempts.length} ${noun} could not be read.`;
    return new UserError(
      first.error.code,
      attempts.length === 1 ? `${first.name}: ${first.error.message}` : summary,
    );
  }
  if (withEvents.length > 0) return null;
  const subject = paths.length === 1 ? inputName(paths[0]!) : 'every file';
  return new UserError('nothing_read', `Nothing could be read: ${subject} is empty, or has only a header.`);
}
