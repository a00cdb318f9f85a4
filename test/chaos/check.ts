import type { ChangeRecord } from '../../src/identity/model.js';
import { differences, foldChanges, type People } from '../connectors/kafka/support.js';
import { type TracedEvent, traceOf } from './events.js';

/** What was promised, and what the service holds once it has settled. */
export interface Findings {
  acknowledged: readonly TracedEvent[];
  /** `resolve` of the acknowledged events. */
  batch: People;
  exported: People;
  changes: readonly ChangeRecord[];
  /** What the activity log counts. Every event is one impression. */
  reach: { impressions: number; people: number };
  /** The records that were broken on purpose, and the values in the dead-letter topic. */
  broken: readonly string[];
  deadLetters: readonly string[];
}

/** The guarantees that don't hold, each as a sentence. */
export function violations(findings: Findings): string[] {
  const { acknowledged, batch, exported, changes, reach, broken, deadLetters } = findings;
  const counts: [number, string][] = [
    [acknowledged.filter((event) => !exported.has(traceOf(event))).length, 'acknowledged events are missing'],
    [differences(exported, batch), 'identifiers differ between the export and the batch answer'],
    [
      differences(foldChanges(changes, 'highest'), exported),
      'identifiers differ between the feed and the export',
    ],
    [differences(foldChanges(changes, 'last'), exported), 'identifiers would be wrong in the compacted feed'],
    [
      Math.abs(reach.impressions - acknowledged.length),
      'events are lost or counted twice in the activity log',
    ],
    [
      Math.abs(reach.people - peopleReached(acknowledged, batch)),
      'people too many or too few are in the reports',
    ],
    [absentFrom(broken, deadLetters), 'good records were dead-lettered'],
    [absentFrom(deadLetters, broken), 'broken records have no dead letter'],
  ];
  return counts.filter(([count]) => count > 0).map(([count, what]) => `${count} ${what}`);
}

/** An event belongs to the person of its strongest identifier. */
export function peopleReached(events: readonly TracedEvent[], people: People): number {
  const strongest = ({ ids }: TracedEvent) => (ids.user ? `user:${ids.user}` : `device:${ids.device}`);
  return new Set(events.map((event) => people.get(strongest(event)))).size;
}

function absentFrom(among: readonly string[], values: readonly string[]): number {
  const present = new Set(among);
  return values.filter((value) => !present.has(value)).length;
}
