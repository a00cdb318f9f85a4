import { MERGE_NOTICE } from '../../events/merge-order.js';
import type { Outcome, RejectCode, Rejected } from '../../events/outcome.js';
import { OutcomeCounter } from '../../events/outcome-counter.js';
import { Progress, type Terminal } from '../../support/progress.js';
import type { RejectsFile } from './rejects.js';

const SHOWN_PER_REASON = 3;

/** Mends that only a command has, added to the reader's own words. */
const HINTS: Partial<Record<RejectCode, string>> = {
  invalid_encoding:
    ' If the file is in a legacy code page, name its encoding, such as --encoding windows-1252 or gbk.',
};

/** Counts what a command reads, and tells its user: progress, assumptions, and the first few of each rejection. */
export class Report {
  readonly counter = new OutcomeCounter();
  private readonly shown = new Map<RejectCode, number>();
  private readonly told = new Set<string>();
  private file = '';
  private hints = HINTS;
  private progress: Progress;
  private stored: Progress | undefined;

  constructor(
    private readonly terminal: Terminal,
    private readonly rejects: RejectsFile | null = null,
  ) {
    this.progress = new Progress('', null, terminal);
  }

  /** What follows is about this file. */
  begin(file: string, size: number | null): void {
    this.progress.clear();
    this.file = file;
    this.hints = HINTS;
    this.progress = new Progress(file.length > 24 ? `...${file.slice(-21)}` : file, size, this.terminal);
  }

  /** For a file whose format says how its text is encoded, so that `--encoding` mends nothing. */
  omitEncodingHint(): void {
    this.hints = { ...HINTS, invalid_encoding: undefined };
  }

  advance(position: number): void {
    this.progress.update(position, count(this.counter.total, 'event'));
  }

  /** How many of the events that were held back are in the store. */
  storing(done: number, total: number): void {
    if (done === 0) {
      this.progress.clear();
      this.stored = new Progress('storing', total, this.terminal);
    }
    this.stored?.update(done, count(done, 'event'));
    if (done === total) this.stored?.clear();
  }

  notice(text: string): void {
    this.progress.notice(`${this.file}: ${text}`);
  }

  /** For what a folder's many parts would each repeat. */
  noticeOnce(text: string): void {
    if (!this.told.has(text)) this.notice(text);
    this.told.add(text);
  }

  add(outcome: Outcome, line: number, record: () => Buffer): void {
    this.counter.add(outcome);
    if (outcome.status !== 'rejected') return;
    this.rejects?.add(this.file, line, outcome, record());
    this.show(outcome, line);
  }

  /** Sums up whatever was not taken as it came. */
  end(): void {
    this.stored?.clear();
    this.progress.clear();
    const { filtered, rejected, reasons, invalidValues, unlistedTypes, unmergedLogins } =
      this.counter.counts();
    if (invalidValues) {
      const types = Object.entries(invalidValues).map(
        ([type, values]) => `${type} ${values.toLocaleString('en-US')}`,
      );
      this.progress.notice(
        `Values dropped, since they can't be of their type or were too many for one event: ${types.join(', ')}.`,
      );
    }
    const unlisted = Object.keys(unlistedTypes).sort();
    if (unlisted.length > 0) {
      this.progress.notice(
        `Kept as the weakest device type, since the rules don't list them: ${unlisted.join(', ')}.`,
      );
    }
    if (unmergedLogins)
      this.progress.notice(
        `Two logins were left apart in ${count(unmergedLogins, 'event')}. ${MERGE_NOTICE}`,
      );
    if (filtered + rejected > 0) {
      const causes = Object.entries(reasons).map(
        ([code, events]) => `${code} ${events.toLocaleString('en-US')}`,
      );
      const saved = this.rejects
        ? ` The rejected are in ${this.rejects.path}.`
        : ' --rejects FILE saves the rejected.';
      this.progress.notice(
        `Of ${count(this.counter.total, 'event')}, ${filtered.toLocaleString('en-US')} filtered and ` +
          `${rejected.toLocaleString('en-US')} rejected: ${causes.join(', ')}.${rejected > 0 ? saved : ''}`,
      );
    }
    this.rejects?.close();
  }

  private show({ code, detail }: Rejected, line: number): void {
    const shown = this.shown.get(code) ?? 0;
    if (shown === SHOWN_PER_REASON) return;
    this.shown.set(code, shown + 1);
    this.notice(`line ${line} rejected (${code}): ${detail}${this.hints[code] ?? ''}`);
  }
}

function count(number: number, noun: string): string {
  return `${number.toLocaleString('en-US')} ${noun}${number === 1 ? '' : 's'}`;
}
