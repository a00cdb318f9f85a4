import type { ParsedEvent } from '../../events/event.js';
import { type FileOrigin, firstOrigin, parseFileOrigin } from '../../events/file-origin.js';
import { fingerprintOf, hasActivity } from './fingerprint.js';
import type { Meta } from './schema.js';

/** An event on its way into the log. */
export interface Arriving {
  event: ParsedEvent;
  /** Null unless it is from a file. */
  origin: FileOrigin | null;
  /** Null where it has no activity. Readings that agree have the same. */
  fingerprint: string | null;
}

/** A batch without the repeats of its files' rows, and with only the latest reading of each. */
export function arrivingOf(events: readonly ParsedEvent[], { salt, recordTimesSince }: Meta): Arriving[] {
  const origins = events.map(({ origin }) => parseFileOrigin(origin));
  const latest = new Map<string, number>();
  for (const origin of origins) {
    if (!origin || origin.reading === 0) continue;
    const line = lineOf(origin);
    latest.set(line, Math.max(origin.reading, latest.get(line) ?? 0));
  }

  const seen = isInLineOrder(origins) ? null : new Set<string>();
  const arriving: Arriving[] = [];
  for (const [position, event] of events.entries()) {
    const origin = origins[position]!;
    if (origin) {
      const isReplaced = latest.size > 0 && origin.reading < (latest.get(lineOf(origin)) ?? 0);
      if (isReplaced || seen?.has(event.origin)) continue;
      seen?.add(event.origin);
    }
    const place = origin?.reading ? firstOrigin(origin) : placeOf(event, recordTimesSince);
    arriving.push({
      event,
      origin,
      fingerprint: hasActivity(event) ? fingerprintOf(event, salt, place) : null,
    });
  }
  return arriving;
}

/** A topic that is made again gives its offsets to other records, and their timestamps tell those apart. */
function placeOf({ origin, recordTime }: ParsedEvent, recordTimesSince: number): string {
  return recordTime !== undefined && recordTime > recordTimesSince ? `${origin}@${recordTime}` : origin;
}

/** Whether each file's lines only rise, as they do straight from the file. No row can then be a repeat. */
function isInLineOrder(origins: readonly (FileOrigin | null)[]): boolean {
  const files = new Set<string>();
  let last: FileOrigin | undefined;
  for (const origin of origins) {
    if (!origin) continue;
    if (origin.file === last?.file) {
      if (origin.line <= last.line) return false;
    } else if (files.has(origin.file)) return false;
    else files.add(origin.file);
    last = origin;
  }
  return true;
}

function lineOf({ file, line }: FileOrigin): string {
  return `${file}:${line}`;
}
