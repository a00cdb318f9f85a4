import { hash } from 'node:crypto';
import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import type { Observation } from '../../src/identity/model.js';
import { Random } from '../../src/support/random.js';

/** A native event. Each names two identifiers, so it is exactly one link. */
export interface WorkloadEvent {
  ids: Record<string, string>;
  time: number;
  partner: string;
  confidence?: number;
}

const EVENTS_PER_PERSON = 10;
const PROBABILISTIC_SHARE = 0.02;
const PARTNERS = ['news', 'finance', 'travel'];
const START = Date.UTC(2025, 0, 1);
const DAYS = 30;
/** Enough logins to make the kiosk a hub under the default rules. */
const MIN_KIOSK_VISITORS = 150;

/** The links that a person can have. Everyone has the first, and then up to three more of the next ones. */
const LINKS = ['login', 'email', 'app', 'second browser', 'television', 'borrowed browser', 'kiosk'] as const;
type LinkName = (typeof LINKS)[number];

/**
 * A seeded synthetic stream: about ten events and four identifiers a person, with a few people far busier than
 * the rest, 2% probabilistic events, a refused link for one person in ten, and one hub. Each person's events are
 * spread over the whole stream. It holds 4 bytes an event, and makes the events as they are read.
 */
export class Workload implements Iterable<WorkloadEvent> {
  readonly people: number;
  /** Each event as `person * LINKS.length + link`. */
  private readonly plan: Uint32Array;

  constructor(
    readonly events: number,
    readonly seed = 1,
  ) {
    this.people = Math.ceil(events / EVENTS_PER_PERSON);
    this.plan = planEvents(events, this.people, new Random(seed));
  }

  *[Symbol.iterator](): Iterator<WorkloadEvent> {
    const random = new Random(this.seed + 1);
    const step = (DAYS * 86_400_000) / this.events;
    for (let index = 0; index < this.events; index++) {
      const person = Math.floor(this.plan[index]! / LINKS.length);
      const link = LINKS[this.plan[index]! % LINKS.length]!;
      const time = START + Math.floor(index * step);
      const event: WorkloadEvent = { ids: this.idsOf(person, link), time, partner: partnerOf(person) };
      if (link === 'television') event.confidence = (70 + random.int(30)) / 100;
      yield event;
    }
  }

  /** An identifier that the stream holds, for each person from 0 to `people - 1`. */
  cookieOf(person: number): string {
    return `cookie:${this.idsOf(person, 'login').cookie}`;
  }

  /** The events as the graph takes them, in batches. */
  *observations(batchSize = 10_000): Generator<Observation[]> {
    for (const batch of this.batches(batchSize)) yield batch.map(toObservation);
  }

  batches(size: number): Generator<WorkloadEvent[]> {
    return inBatches(this, size);
  }

  *slice(start: number, end = this.events): Generator<WorkloadEvent> {
    let index = 0;
    for (const event of this) {
      if (index >= end) return;
      if (index++ >= start) yield event;
    }
  }

  /** Writes a table if the path ends in `.csv`, and JSON Lines otherwise. */
  async write(path: string): Promise<void> {
    await pipeline(path.endsWith('.csv') ? this.csv() : this.jsonLines(), createWriteStream(path));
  }

  private *jsonLines(): Generator<string> {
    for (const batch of this.batches(5000)) yield batch.map((event) => `${JSON.stringify(event)}\n`).join('');
  }

  private *csv(): Generator<string> {
    const types = ['user', 'email', 'idfa', 'ctv', 'device', 'cookie'];
    const line = ({ ids, time, partner, confidence }: WorkloadEvent) =>
      `${[...types.map((type) => ids[type]), time, partner, confidence].join(',')}\n`;
    yield `${types.join(',')},time,partner,confidence\n`;
    for (const batch of this.batches(5000)) yield batch.map(line).join('');
  }

  private idsOf(person: number, link: LinkName): Record<string, string> {
    const user = String(1_000_000 + person);
    const hex = (owner: number, name: string) => hash('md5', `${this.seed} ${owner} ${name}`);
    const cookie = (owner: number, name: string) => hex(owner, name).slice(0, 20);
    switch (link) {
      case 'login':
        return { user, cookie: cookie(person, 'login') };
      case 'email':
        return { user, email: `person${person}@example.com` };
      case 'app':
        return { user, idfa: hex(person, link).replace(/(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-') };
      case 'second browser':
        return { user, cookie: cookie(person, link) };
      case 'television':
        return { cookie: cookie(person, 'login'), ctv: hex(person, link).slice(0, 16) };
      case 'borrowed browser':
        return { user, cookie: cookie(person - 1, 'login') };
      case 'kiosk':
        return { user, device: 'kiosk-1' };
    }
  }
}

export function* inBatches(events: Iterable<WorkloadEvent>, size: number): Generator<WorkloadEvent[]> {
  let batch: WorkloadEvent[] = [];
  for (const event of events) {
    if (batch.push(event) < size) continue;
    yield batch;
    batch = [];
  }
  if (batch.length > 0) yield batch;
}

/** The same result as parsing the event under the default rules, without the cost. */
export function toObservation({ ids, time, partner, confidence = 1 }: WorkloadEvent): Observation {
  const identifiers = Object.entries(ids).map(([type, value]) =>
    type === 'user' ? `user@${partner}:${value}` : `${type}:${value}`,
  );
  return { identifiers, links: [{ a: identifiers[0]!, b: identifiers[1]!, confidence }], time, partner };
}

/** People 2k and 2k + 1 share a partner, so their two logins on one browser conflict. */
function partnerOf(person: number): string {
  return PARTNERS[Math.floor(person / 2) % PARTNERS.length]!;
}

function planEvents(events: number, people: number, random: Random): Uint32Array {
  const plan = new Uint32Array(events);
  const ownLinks = new Uint8Array(people);
  let planned = 0;
  const add = (person: number, link: number) => (plan[planned++] = person * LINKS.length + link);

  // Every sixth person is the first partner's, and hubs are counted by partner.
  const kioskStride = 6 * Math.max(1, Math.min(16, Math.floor(people / 6 / MIN_KIOSK_VISITORS)));
  for (let person = 0; person < people; person++) {
    ownLinks[person] = 1 + random.weighted([1, 3, 3, 3]);
    for (let link = 0; link < ownLinks[person]!; link++) add(person, link);
    if (random.chance(PROBABILISTIC_SHARE * EVENTS_PER_PERSON)) add(person, LINKS.indexOf('television'));
    if (person % 20 === 1) add(person, LINKS.indexOf('borrowed browser'));
    if (person % kioskStride === 0) add(person, LINKS.indexOf('kiosk'));
  }

  // The busiest tenth of the people make nearly half of the repeats.
  const byActivity = random.shuffle(Uint32Array.from({ length: people }, (_, person) => person));
  while (planned < events) {
    const person = byActivity[Math.floor(people * random.next() ** 3)]!;
    add(person, random.int(ownLinks[person]!));
  }
  return random.shuffle(plan);
}
