/** What a file's first rows read as, in a form that the store may keep, to compare with a later reading. */
import type { ParsedEvent } from '../../events/event.js';
import type { KeyOf } from '../../identity/keys.js';

export interface SampledRow {
  line: number;
  /** Null for a row with no time of its own. */
  time: number | null;
  /** Each identifier's type, and enough of a keyed hash to tell it from the others of its row. */
  ids: [type: string, tag: string][];
}

/** The events of a file's first chunk, by line. A line that is a batch has several. */
export type FirstEvents = ReadonlyMap<number, readonly ParsedEvent[]>;

/** What a reading would not undo. */
export interface Changes {
  /** Rows that were stored under the stamp have their own times. */
  timed: boolean;
  /** Rows have other times than their own that were stored. */
  retimed: boolean;
  /** The types of the identifiers that rows no longer have. */
  lostTypes: Set<string>;
}

const FIRST_ROWS = 30;
const MAX_ROWS = 100;

export function noChanges(): Changes {
  return { timed: false, retimed: false, lostTypes: new Set() };
}

export function typeOf(identifier: string): string {
  return identifier.slice(0, identifier.indexOf(':'));
}

/** The first rows, and after those each that is the first with its types, so that a sparse column is among them. */
export function sampleOf(lines: Iterable<[number, readonly ParsedEvent[]]>, keyOf: KeyOf): SampledRow[] {
  const sample: SampledRow[] = [];
  const shapes = new Set<string>();
  for (const [line, events] of lines) {
    const shape = events.map(({ stamped, identifiers }) => [stamped, identifiers.map(typeOf)]).join();
    if (sample.length < FIRST_ROWS || !shapes.has(shape)) sample.push(sampledRow(line, events, keyOf));
    if (sample.length === MAX_ROWS) break;
    shapes.add(shape);
  }
  return sample;
}

/** A row that is no longer accepted has lost all its identifiers. */
export function compare(
  stored: readonly SampledRow[],
  now: FirstEvents,
  keyOf: KeyOf,
  changes: Changes,
): void {
  for (const was of stored) {
    const events = now.get(was.line);
    const is = events && sampledRow(was.line, events, keyOf);
    if (is && is.time !== was.time) changes[was.time === null ? 'timed' : 'retimed'] = true;
    for (const [type, tag] of was.ids) {
      if (!is?.ids.some(([, other]) => other === tag)) changes.lostTypes.add(type);
    }
  }
}

function sampledRow(line: number, events: readonly ParsedEvent[], keyOf: KeyOf): SampledRow {
  const { stamped, time } = events[0]!;
  const identifiers = [...new Set(events.flatMap((event) => event.identifiers))];
  return {
    line,
    time: stamped ? null : time,
    ids: identifiers.map((id) => [typeOf(id), keyOf(`sample ${line} ${id}`).slice(0, 4)]),
  };
}
