import type { Tombstone } from '../../identity/model.js';
import { covers } from '../../identity/tombstones.js';

/** An event, as far as tombstones care. */
export interface Sighting {
  /** Strongest first. */
  identifiers: readonly string[];
  partner: string | null;
  time: number;
}

/**
 * The identifiers that an event keeps. None means that the event goes: either all came off, or it belonged to
 * someone who was erased or opted out, and must not pass to whoever shares the device.
 */
export function survivors(
  { identifiers, partner, time }: Sighting,
  tombstonesOf: (id: string) => readonly Tombstone[] | undefined,
): string[] {
  const kept: string[] = [];
  for (const id of identifiers) {
    const covering = tombstonesOf(id)?.filter((tombstone) => covers(tombstone, partner, time)) ?? [];
    if (covering.length === 0) kept.push(id);
    else if (kept.length === 0 && deletesActivity(covering)) return [];
  }
  return kept;
}

/** The earliest decides, as it did in a log that saw them one by one. A tie deletes. */
function deletesActivity(covering: readonly Tombstone[]): boolean {
  const earliest = Math.min(...covering.map(({ time }) => time));
  return covering.some(({ time, cause }) => time === earliest && cause !== 'identifier');
}
