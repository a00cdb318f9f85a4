import { Registry } from 'prom-client';
import { expect, test } from 'vitest';
import { eventMetrics } from '../../src/events/metrics.js';
import { OutcomeCounter } from '../../src/events/outcome-counter.js';
import { CONTEXT, readerWith } from './support.js';

function tallyOf(records: string[]) {
  const reader = readerWith();
  const counter = new OutcomeCounter();
  for (const record of records) counter.add(reader.read(record, CONTEXT));
  return counter;
}

const RECORDS = ['{"ids":{"constructor":"a","user":null}}', '{"ids":{"user":"None"}}', '{', '}'];

test('a counter counts outcomes, reasons and notices, and adds up with another', () => {
  const counter = tallyOf(RECORDS);
  counter.merge(tallyOf(RECORDS.slice(0, 3)).counts());
  expect(counter.total).toBe(7);
  expect(JSON.stringify(counter.counts())).toBe(
    '{"accepted":2,"filtered":2,"rejected":3,"reasons":{"no_identifier":2,"invalid_json":3},' +
      '"placeholders":4,"unlistedTypes":{"constructor":2}}',
  );
});

test('unlisted types past a hundred are counted together', () => {
  const records = Array.from({ length: 150 }, (_, index) => `{"ids":{"t${index}":"v"}}`);
  const { unlistedTypes } = tallyOf(records).counts();
  expect([Object.keys(unlistedTypes).length, unlistedTypes['(other)']]).toEqual([101, 50]);
});

test('callers that share a registry add to the same counters', async () => {
  const registry = new Registry();
  eventMetrics(registry).record(tallyOf(RECORDS).counts());
  eventMetrics(registry).record(tallyOf(RECORDS).counts());
  expect((await registry.metrics()).split('\n')).toEqual(
    expect.arrayContaining([
      'devicegraph_events_total{outcome="accepted",reason=""} 2',
      'devicegraph_events_total{outcome="rejected",reason="invalid_json"} 4',
      'devicegraph_events_total{outcome="filtered",reason="country"} 0',
      'devicegraph_placeholders_total 4',
      'devicegraph_unlisted_types_total 2',
    ]),
  );
});
