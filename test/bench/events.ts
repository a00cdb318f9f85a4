/** The reader's CPU time for a record, beside that of decoding and JSON.parse alone. */
import { EventReader } from '../../src/events/reader.js';
import { parseIngestSettings } from '../../src/events/settings.js';
import { parseRules, RuleBook } from '../../src/identity/rules.js';
import { bidRequest, segmentOrder } from '../events/samples.js';
import type { Bench } from './harness.js';

const START = Date.UTC(2026, 0, 1);

const RECORDS: Record<string, (serial: number) => unknown> = {
  'a small native event': (serial) => ({
    ids: { user: `user-${serial >> 2}`, cookie: `cookie-${serial}` },
    time: new Date(START + serial).toISOString(),
  }),
  'a native event with a partner, an email and activity': (serial) => ({
    ids: { user: `user-${serial >> 2}`, email: `User${serial >> 2}@example.com`, cookie: `cookie-${serial}` },
    time: START + serial,
    partner: 'beeper',
    id: `e${serial}`,
    action: 'click',
    campaign: 'spring',
  }),
  'a Segment order': (serial) => ({ ...segmentOrder, anonymousId: `cookie-${serial}` }),
  'an OpenRTB request': (serial) => ({ ...bidRequest, user: { ...bidRequest.user, id: `cookie-${serial}` } }),
};

function microsecondsEach(records: Buffer[], read: (record: Buffer) => unknown): Promise<number> {
  const before = process.cpuUsage();
  for (const record of records) read(record);
  const { user, system } = process.cpuUsage(before);
  return Promise.resolve((user + system) / records.length);
}

export default async function (bench: Bench): Promise<void> {
  const reader = new EventReader(new RuleBook(parseRules()), parseIngestSettings());
  const context = { origin: 'bench', fallbackTime: START, now: Date.now() };
  const readAccepted = (record: Buffer): void => {
    if (reader.read(record, context).status !== 'accepted') throw new Error('A record was not accepted.');
  };

  for (const [name, make] of Object.entries(RECORDS)) {
    const length = bench.scaled(200_000);
    const records = Array.from({ length }, (_, serial) => Buffer.from(JSON.stringify(make(serial))));
    const samples = await bench.sideBySide({
      product: () => microsecondsEach(records, readAccepted),
      baseline: () => microsecondsEach(records, (record) => JSON.parse(record.toString())),
    });
    bench.ratio(`Reading ${name}, against JSON.parse`, { ...samples, unit: 'µs' });
  }
}
