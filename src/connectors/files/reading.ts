import type { ParsedEvent } from '../../events/event.js';
import type { Outcome } from '../../events/outcome.js';
import type { EventReader, ReadContext } from '../../events/reader.js';
import type { SampledRecords } from './file-records.js';
import type { Input } from './input.js';
import type { FileOptions } from './options.js';
import type { Report } from './report.js';
import { fileContext } from './survey.js';

/** What every file of a command is read with. */
export interface Readers {
  reader: EventReader;
  options: FileOptions;
  report: Report;
  /** Is shown each file's first records before the file is read. */
  check?(first: SampledRecords): void;
}

/** What a file's events share. */
export interface Arrival {
  /** Starts each event's `origin`. */
  origin: string;
  /** The time of the events that have none. */
  stamp: number;
  /** In a file that has grown, what holds in place of those for the rows that it had before. By rising line. */
  earlier?: readonly { origin: string; stamp: number; lastLine: number }[];
}

/** One file on its way through: counts each outcome, and passes on the accepted events. */
export class Reading implements Readers {
  readonly reader: EventReader;
  readonly options: FileOptions;
  readonly report: Report;
  /** One reading of the clock for the whole file, so that its rows are judged alike. */
  readonly now = Date.now();
  private readonly context: Partial<ReadContext>;

  constructor(
    { reader, options, report }: Readers,
    readonly input: Input,
    readonly arrival: Arrival,
    private readonly accept: (event: ParsedEvent) => void,
  ) {
    this.reader = reader;
    this.options = options;
    this.report = report;
    this.context = fileContext(input, this);
  }

  /** `place` tells a record from every other in its file. */
  contextAt(place: number | string): ReadContext {
    const line = typeof place === 'number' ? place : parseInt(place, 10);
    const { origin, stamp } = partAt(this.arrival, line);
    const { format, map, allMapped, shared, dateOrder } = this.context;
    return {
      origin: `${origin}:${place}`,
      fallbackTime: stamp,
      now: this.now,
      format,
      map,
      allMapped,
      shared,
      dateOrder,
    };
  }

  take(outcome: Outcome, line: number, record: () => Buffer): void {
    this.report.add(outcome, line, record);
    if (outcome.status === 'accepted') this.accept(outcome.event);
  }
}

/** By bisection: a file that is ingested every hour has thousands of parts. */
function partAt(arrival: Arrival, line: number): Arrival {
  const { earlier } = arrival;
  if (!earlier) return arrival;
  let [low, high] = [0, earlier.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (earlier[middle]!.lastLine < line) low = middle + 1;
    else high = middle;
  }
  return earlier[low] ?? arrival;
}

let latestStamp = 0;

/** The present, but later than the stamp before it: of two files read in one millisecond, the second is newer. */
export function newStamp(): number {
  return (latestStamp = Math.max(Date.now(), latestStamp + 1));
}
