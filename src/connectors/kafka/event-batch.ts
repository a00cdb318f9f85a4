import { Tally } from '../../events/tally.js';
import { Backlog } from '../../graph/write/backlog.js';
import type { Observation } from '../../identity/model.js';
import type { Batch, Part } from './batch-queue.js';
import { type DeadLetter, deadLetterOf } from './dead-letter.js';
import type { RecordReader } from './event-records.js';
import type { KafkaRecord } from './records.js';

/** A run of one partition's records, parsed. */
export interface ParsedRun extends Part {
  observations: Observation[];
  letters: DeadLetter[];
  timestamps: number[];
  tally: Tally;
  /** To be called once the run is durable. */
  stored: () => void;
}

/** A short record of twenty identifiers has 190 links, so its own size says little of the memory it takes. */
const LINK_BYTES = 12;
/** A dead letter with its headers, beside the record's own bytes. */
const LETTER_BYTES = 4000;

export function parseRun(
  records: readonly KafkaRecord[],
  reader: RecordReader,
  now: number,
): Omit<ParsedRun, 'partition' | 'more' | 'stored'> {
  const observations: Observation[] = [];
  const letters: DeadLetter[] = [];
  const tally = new Tally();
  let bytes = 0;
  for (const record of records) {
    const outcome = reader.read(record, now);
    bytes += record.value?.length ?? 0;
    if (outcome.status !== 'unreadable') tally.add(outcome);
    if (outcome.status === 'accepted') {
      observations.push(outcome.event);
      bytes += outcome.event.links.length * LINK_BYTES;
    } else if (outcome.status !== 'filtered') {
      letters.push(deadLetterOf(record, outcome));
      bytes += LETTER_BYTES;
    }
  }
  const timestamps = records.map(({ timestamp }) => timestamp);
  return { observations, letters, tally, timestamps, records: records.length, bytes };
}

/** What lies between two commits of the offsets. It keeps no parsed event, so it can be large. */
export class EventBatch implements Batch<ParsedRun> {
  readonly backlog = new Backlog();
  readonly letters: DeadLetter[] = [];
  readonly tally = new Tally();
  readonly runs: Pick<ParsedRun, 'timestamps' | 'stored'>[] = [];

  add({ observations, letters, tally, timestamps, stored }: ParsedRun): void {
    this.backlog.add(observations);
    this.letters.push(...letters);
    this.tally.merge(tally.counts());
    this.runs.push({ timestamps, stored });
  }
}
