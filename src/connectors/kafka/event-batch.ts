import { OutcomeCounter } from '../../events/outcome-counter.js';
import { Backlog } from '../../graph/write/backlog.js';
import type { Observation } from '../../identity/model.js';
import { type DeadLetter, deadLetterOf } from './dead-letter.js';
import type { RecordReader } from './event-records.js';
import type { KafkaRecord } from './records.js';
import type { Schemas } from './registry/schemas.js';

/** A short record of twenty identifiers has 190 links, so its own size says little of the memory it takes. */
const LINK_BYTES = 12;
/** A dead letter with its headers, beside the record's own bytes. */
const LETTER_BYTES = 4000;

/** What lies between two commits of the offsets. It keeps no record and no parsed event, so it can be large. */
export class EventBatch {
  records = 0;
  bytes = 0;
  readonly backlog = new Backlog();
  readonly letters: DeadLetter[] = [];
  readonly outcomes = new OutcomeCounter();
  readonly timestamps: number[] = [];
  /** To be called once the batch is durable. */
  readonly whenStored: (() => void)[] = [];

  constructor(private readonly reader: RecordReader) {}

  add(records: readonly KafkaRecord[], schemas: Schemas, stored: () => void): void {
    const now = Date.now();
    const observations: Observation[] = [];
    for (const record of records) {
      this.timestamps.push(record.timestamp);
      this.bytes += record.value?.length ?? 0;
      let letter: DeadLetter | undefined;
      for (const outcome of this.reader.read(record, now, schemas)) {
        if (outcome.status !== 'unreadable') this.outcomes.add(outcome);
        if (outcome.status === 'accepted') {
          observations.push(outcome.event);
          this.bytes += outcome.event.links.length * LINK_BYTES;
        } else if (outcome.status !== 'filtered') {
          // A letter is known by its record's position, so a vendor's batch makes one, however many of its events fail.
          letter ??= deadLetterOf(record, outcome);
        }
      }
      if (!letter) continue;
      this.letters.push(letter);
      this.bytes += LETTER_BYTES;
    }
    this.backlog.add(observations);
    this.records += records.length;
    this.whenStored.push(stored);
  }
}
