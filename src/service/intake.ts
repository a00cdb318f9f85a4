import { setImmediate as nextTurn } from 'node:timers/promises';
import type { ParsedEvent } from '../events/event.js';
import type { Outcome, RejectCode } from '../events/outcome.js';
import { type Counts, Tally } from '../events/tally.js';
import type { EventSink } from '../ingest/sink.js';

export interface Receipt extends Counts {
  /** The first rejected events, by their place in the request, from 0. */
  errors: { index: number; code: RejectCode; detail: string }[];
}

interface Submission {
  outcomes: Iterator<Outcome>;
  tally: Tally;
  errors: Receipt['errors'];
  isRead: boolean;
  resolve(receipt: Receipt): void;
  reject(error: unknown): void;
}

export const MAX_LISTED_ERRORS = 1000;
const BATCH_RECORDS = 10_000;
/** An event of twenty identifiers has 190 links, so counting records alone would not bound a batch. */
const BATCH_LINKS = 100_000;
const RECORDS_PER_TURN = 100;

/**
 * Gathers the requests that wait into one write, so that they share a commit. Records are parsed only as their
 * batch is made: waiting requests hold their bytes and no more, and a large one can't keep small ones waiting.
 */
export class Intake {
  /** In the order of their next turn. */
  private readonly waiting = new Set<Submission>();
  private isWriting = false;

  constructor(private readonly sink: EventSink) {}

  /** Resolves once every accepted event is durable. After a failure, some of them may be. */
  submit(outcomes: Iterable<Outcome>): Promise<Receipt> {
    return new Promise((resolve, reject) => {
      const iterator = outcomes[Symbol.iterator]();
      this.waiting.add({
        outcomes: iterator,
        tally: new Tally(),
        errors: [],
        isRead: false,
        resolve,
        reject,
      });
      if (!this.isWriting) void this.writeAll();
    });
  }

  private async writeAll(): Promise<void> {
    this.isWriting = true;
    while (this.waiting.size > 0) {
      await nextTurn();
      const included = new Set<Submission>();
      try {
        const events = this.takeBatch(included);
        if (events.length > 0) await this.sink.write(events);
        for (const submission of included) {
          if (submission.isRead)
            submission.resolve({ ...submission.tally.counts(), errors: submission.errors });
        }
      } catch (error) {
        for (const submission of included) {
          this.waiting.delete(submission);
          submission.reject(error);
        }
      }
    }
    this.isWriting = false;
  }

  private takeBatch(included: Set<Submission>): ParsedEvent[] {
    const events: ParsedEvent[] = [];
    let records = 0;
    let links = 0;
    // A submission that is added back comes round again in this same loop.
    for (const submission of this.waiting) {
      if (records >= BATCH_RECORDS || links >= BATCH_LINKS) break;
      included.add(submission);
      this.waiting.delete(submission);
      for (let turn = 0; turn < RECORDS_PER_TURN && !submission.isRead; turn++, records++) {
        const event = readNext(submission);
        if (!event) continue;
        events.push(event);
        links += event.links.length;
      }
      if (!submission.isRead) this.waiting.add(submission);
    }
    return events;
  }
}

/** Reads and counts one record, and gives its event if it was accepted. */
function readNext(submission: Submission): ParsedEvent | null {
  const next = submission.outcomes.next();
  if (next.done) {
    submission.isRead = true;
    return null;
  }
  const { tally, errors } = submission;
  const outcome = next.value;
  if (outcome.status === 'rejected' && errors.length < MAX_LISTED_ERRORS) {
    errors.push({ index: tally.total, code: outcome.code, detail: outcome.detail });
  }
  tally.add(outcome);
  return outcome.status === 'accepted' ? outcome.event : null;
}
