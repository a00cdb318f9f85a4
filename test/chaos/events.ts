import { Random } from '../../src/support/random.js';

export interface TracedEvent {
  ids: { cookie: string; user?: string; device?: string };
  time: number;
  confidence?: number;
  id: string;
  action: 'impression';
}

const START = Date.UTC(2025, 0, 1);
const EVENTS_PER_PERSON = 10;
/** Events fall on the newest people, so that consumers contend for the same ones. */
const ACTIVE_PEOPLE = 200;

/** The identifier that only this event carries. A repeat could hide a loss; with a trace, none can. */
export function traceOf(event: TracedEvent): string {
  return `cookie:${event.ids.cookie}`;
}

/** Endless synthetic events, with shared devices, a kiosk that becomes a hub, and some probabilistic links. */
export function* tracedEvents(seed: number): Generator<TracedEvent, never> {
  const random = new Random(seed);
  for (let serial = 0; ; serial++) {
    const person = Math.floor(serial / EVENTS_PER_PERSON) + random.int(ACTIVE_PEOPLE);
    const owner = random.chance(0.05) ? person + 1 : person;
    const user = `u${person}`;
    const device = random.chance(0.02) ? 'kiosk' : `d${owner}`;
    yield {
      ids: { cookie: `t${serial}`, ...random.pick([{ user }, { device }, { user, device }]) },
      time: START + serial * 1000 - random.int(60_000),
      ...(random.chance(0.02) && { confidence: random.pick([0.7, 0.85, 0.95]) }),
      id: `t${serial}`,
      action: 'impression',
    };
  }
}
