import { setImmediate as yieldToOthers } from 'node:timers/promises';
import type { ParsedEvent } from '../events/event.js';
import type { Outcome, RejectCode } from '../events/outcome.js';
import { type Counts, OutcomeCounter } from '../events/outcome-counter.js';
import type { EventSink } from '../graph/write/sink.js';

export interface Receipt extends Counts {
  /** The first rejected events, by their place in the request, from 0. */
  errors: { index: number; code: RejectCode; detail: string }[];
}

interface Submission {
  outcomes: Iterator<Outcome>;
  counter: OutcomeCounter;
  errors: Receipt['errors'];
  isRead: boolean;
  resolve(receipt: Receipt): void;
  reject(error: unknown): void;
}

export const MAX_LISTED_ERRORS = 1000;
const BATCH_RECORDS = 10_000;
/** An event of twenty identifiers has 190 links, so counting records alone would not bound a batch. */
const BATCH_LINKS = 100_000;
/** Each pass fills a batch up to `share`, with at most `turn` records from one request. */
const PASSES = [
  { share: 0.5, turn: 100 },
  { share: 1, turn: Infinity },
];

/**
 * Gathers the requests that wait into one write, so that they share a commit. Records are parsed only as their
 * batch is made: waiting requests hold their bytes and no more, and a large one can't keep small ones waiting.
 */
export class Intake {
  /** Oldest first. */
  private readonly waiting = new Set<Submission>();
  private isWriting = false;

  constructor(private readonly sink: EventSink) {}

  /** Resolves once every accepted event is durable. After a failure, some of them may be. */
  submit(outcomes: Iterable<Outcome>): Promise<Receipt> {
    return new Promise((resolve, reject) => {
      const iterator = outcomes[Symbol.iterator]();
      this.waiting.add({
        outcomes: iterator,
        counter: new OutcomeCounter(),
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
      await yieldToOthers();
      const included = new Set<Submission>();
      try {
        const events = this.takeBatch(included);
        if (events.length > 0) await this.sink.write(events);
        for (const submission of included) {
          if (submission.isRead)
            submission.resolve({ ...submission.counter.counts(), errors: submission.errors });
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

  /**
   * A short turn for each request lets small ones through. The rest of the batch goes to the oldest: shared
   * evenly, large requests would all finish last, and their clients would all time out together.
   */
  private takeBatch(included: Set<Submission>): ParsedEvent[] {
    const events: ParsedEvent[] = [];
    let records = 0;
    let links = 0;
    const isFilled = (share: number): boolean =>
      records >= share * BATCH_RECORDS || links >= share * BATCH_LINKS;

    for (const { share, turn } of PASSES) {
      for (const submission of this.waiting) {
        if (isFilled(share)) break;
        included.add(submission);
        for (let taken = 0; taken < turn && !submission.isRead && !isFilled(1); taken++, records++) {
          const event = readNext(submission);
          if (!event) continue;
          events.push(event);
          links += event.links.length;
        }
        if (submission.isRead) this.waiting.delete(submission);
      }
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
  const { counter, errors } = submission;
  const outcome = next.value;
  if (outcome.status === 'rejected' && errors.length < MAX_LISTED_ERRORS) {
    errors.push({ index: counter.total, code: outcome.code, detail: outcome.detail });
  }
  counter.add(outcome);
  return outcome.status === 'accepted' ? outcome.event : null;
}
