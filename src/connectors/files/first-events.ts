import type { ParsedEvent } from '../../events/event.js';
import { parseFileOrigin } from '../../events/file-origin.js';
import { UserError } from '../../support/errors.js';
import type { Input } from './input.js';
import type { Layout } from './layout.js';
import { readFile } from './read-file.js';
import { type Arrival, type Readers, Reading } from './reading.js';
import { Report } from './report.js';
import type { FirstEvents } from './row-sample.js';

/** The dry read goes on to the end of the chunk in which it passes this many records. */
const RECORDS = 1000;

class Enough extends Error {}

/** Reads the start of a file without counting, saying or storing anything. Null if the file can't be read. */
export async function firstEvents(
  readers: Readers,
  input: Input,
  layout: Layout,
  arrival: Arrival,
): Promise<FirstEvents | null> {
  const events = new Map<number, ParsedEvent[]>();
  const report = new Report({ write: () => true });
  const reading = new Reading({ ...readers, report }, input, arrival, (event) => {
    const { line } = parseFileOrigin(event.origin)!;
    events.set(line, [...(events.get(line) ?? []), event]);
  });
  try {
    await readFile(reading, layout, () =>
      report.counter.total < RECORDS ? Promise.resolve() : Promise.reject(new Enough()),
    );
  } catch (error) {
    if (error instanceof Enough) return events;
    // The reading itself meets the same fault, and reports it.
    if (error instanceof UserError) return null;
    throw error;
  }
  return events;
}
