import { finishesWithin } from '../../support/deadline.js';
import { SECOND } from '../../support/duration.js';
import { messageOf } from '../../support/errors.js';
import type { CheckName, Finding, Verdict } from './finding.js';

/** A server that takes the connection and then says nothing must not hold up the other findings. */
const CHECK_TIMEOUT_MS = 45 * SECOND;

/** What it means when a check's own questions fail. */
export interface OnFailure {
  level: 'warning' | 'error';
  remedy: string;
}

/** Gathers findings, and makes one of any check that fails. */
export class Checkup {
  readonly findings: Finding[] = [];

  add(check: CheckName, verdicts: readonly Verdict[]): void {
    this.findings.push(...verdicts.map((verdict) => ({ check, ...verdict })));
  }

  /** Reads some facts and judges them. Gives the facts, or undefined if they couldn't be read. */
  async run<Facts>(
    check: CheckName,
    read: () => Promise<Facts>,
    judge: (facts: Facts) => readonly Verdict[],
    { level, remedy }: OnFailure,
  ): Promise<Facts | undefined> {
    try {
      const reading = read();
      if (!(await finishesWithin(reading, CHECK_TIMEOUT_MS)))
        throw new Error(`There was no answer in ${CHECK_TIMEOUT_MS / SECOND} s.`);
      const facts = await reading;
      this.add(check, judge(facts));
      return facts;
    } catch (failure) {
      this.add(check, [{ level, message: messageOf(failure), remedy }]);
      return undefined;
    }
  }
}
