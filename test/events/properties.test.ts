import fc from 'fast-check';
import { expect, test } from 'vitest';
import { encodeEvent } from '../../src/events/encode.js';
import type { ParsedEvent } from '../../src/events/event.js';
import { FORMAT_NAMES } from '../../src/events/formats/index.js';
import { candidateIdentifiers } from '../../src/events/lookup.js';
import { TABLE_FIELDS } from '../../src/events/mapping/row.js';
import { FILTER_CODES, type Outcome, REJECT_CODES } from '../../src/events/outcome.js';
import { splitJsonBody } from '../../src/events/split-body.js';
import { checkProperty } from '../support/property.js';
import { JSON_SAMPLES, SAMPLE_TEXTS, snowplowLine } from './samples.js';
import { CONTEXT, eventOf, readerWith } from './support.js';

const reader = readerWith();

const fragments = fc.constantFrom(
  ...[
    'A',
    'İ',
    'ß',
    'Σ',
    'e\u0301',
    '\u030c',
    '😀',
    '\ud800',
    '\0',
    ' ',
    '\u00a0',
    '\t',
    '\n',
    '"',
    '\\',
    "'",
  ],
  ...[
    '<',
    '>',
    '@',
    ':',
    '=',
    'mailto:',
    'tel:',
    'null',
    '__proto__',
    'user',
    'x',
    ';ext=',
    'E+',
    '.',
    ',',
    '(',
  ],
  ...['+', '+1', '+44', '+54', '0', '00', '1', '9', '415', '555', '2671', '2079460958'],
);
const awkwardText = fc.string({ unit: fragments, maxLength: 6 });
const awkwardValue = fc.oneof(
  awkwardText,
  fc.double(),
  fc.integer(),
  fc.jsonValue({ maxDepth: 2 }),
  fc.constant({ toString: 1, valueOf: 1, length: 1e9 }),
);
const contexts = fc
  .record({
    format: fc.option(fc.constantFrom(...FORMAT_NAMES), { nil: undefined, freq: 2 }),
    partner: fc.constantFrom(null, null, 'beeper'),
  })
  .map((forced) => ({ ...CONTEXT, ...forced }));

/** Order carries no meaning, and `stamped` travels beside the record. */
function essence({ identifiers, links, time, partner, country, activity, origin }: ParsedEvent) {
  const pairs = links.map(({ a, b, confidence }) => JSON.stringify([[a, b].sort(), confidence])).sort();
  return { identifiers: identifiers.toSorted(), pairs, time, partner, country, activity, origin };
}

/** What callers rely on, whatever went in: a known code, or an event that survives Kafka and can be looked up. */
function checkOutcome(outcome: Outcome) {
  if (outcome.status !== 'accepted') {
    expect(outcome.status === 'filtered' ? FILTER_CODES : REJECT_CODES).toContain(outcome.code);
    return;
  }
  const { event } = outcome;
  const again = reader.read(Buffer.from(encodeEvent(event)), { ...CONTEXT, fallbackTime: 1 });
  expect(again.status === 'accepted' ? essence(again.event) : again).toEqual(essence(event));
  expect(again.placeholders).toBe(0);
  for (const id of event.identifiers) {
    expect(id).not.toMatch(/[\0\p{Cs}]/u);
    expect(candidateIdentifiers(reader.cleaner, id, null)[0]).toBe(id);
  }
}

/** Also checks that enough inputs were accepted for the round trip to have been tried. */
function checkOutcomes(outcomes: fc.Arbitrary<() => Outcome[]>, numRuns: number) {
  let accepted = 0;
  checkProperty(
    fc.property(outcomes, (read) => {
      for (const outcome of read()) {
        checkOutcome(outcome);
        if (outcome.status === 'accepted') accepted++;
      }
    }),
    { numRuns },
  );
  expect(accepted).toBeGreaterThan(numRuns / 50);
}

/** Defers the reading, so that a failure prints the input. */
function reading<T>(inputs: fc.Arbitrary<T>, read: (input: T) => Outcome[]) {
  return inputs.map((input) =>
    Object.assign(() => read(input), { [fc.toStringMethod]: () => fc.stringify(input) }),
  );
}

test('no bytes can crash the reader or the body splitter', () => {
  const damaged = fc
    .tuple(fc.constantFrom(...SAMPLE_TEXTS), fc.nat(), fc.nat(4), fc.uint8Array({ maxLength: 3 }))
    .map(([sample, place, removed, inserted]) => {
      const bytes = Buffer.from(sample);
      const at = place % bytes.length;
      return Buffer.concat([bytes.subarray(0, at), inserted, bytes.subarray(at + removed)]);
    });
  const wrappers = fc.constantFrom(['', ''], ['[', ']'], ['{"batch":[', '],"context":{}}']);
  const inputs = fc.tuple(fc.oneof(fc.uint8Array({ size: 'medium' }), damaged), wrappers, contexts);
  checkOutcomes(
    reading(inputs, ([bytes, [before, after], context]) => {
      const body = Buffer.concat([Buffer.from(before), bytes, Buffer.from(after)]);
      const pieces = [...splitJsonBody(body, 2000)];
      return [reader.read(bytes, context), ...pieces.map((piece) => reader.readPiece(piece, context))];
    }),
    1500,
  );
});

test('nor can any value in any place of any JSON format', () => {
  const changes = fc.array(fc.tuple(fc.nat(60), awkwardValue), { minLength: 1, maxLength: 4 });
  checkOutcomes(
    reading(fc.tuple(fc.constantFrom(...JSON_SAMPLES), changes, contexts), ([sample, replaced, context]) => {
      const byPlace = new Map(replaced);
      let place = 0;
      const text = JSON.stringify(sample, (_, value) =>
        byPlace.has(place++) ? structuredClone(byPlace.get(place - 1)) : value,
      );
      return [reader.read(text, context)];
    }),
    1500,
  );
});

test('nor any field of a Snowplow line', () => {
  const cells = fc.dictionary(fc.nat(130).map(String), fc.oneof(awkwardText, fc.json({ maxDepth: 3 })));
  checkOutcomes(
    reading(cells, (fields) => [reader.read(snowplowLine({ 15: 'd1', ...fields }), CONTEXT)]),
    500,
  );
});

test('cleaning is idempotent, so that any native event survives its encoding', () => {
  const types = fc.oneof(fc.constantFrom('email', 'phone', 'idfa', 'user', 'user@news', '7'), awkwardText);
  const uncertain = fc.record({ value: awkwardText, confidence: fc.double({ min: 0, max: 1, noNaN: true }) });
  const ids = fc.dictionary(types, fc.array(fc.oneof(awkwardText, uncertain), { maxLength: 2 }), {
    maxKeys: 3,
  });
  const fields = {
    time: fc.nat(),
    partner: awkwardText,
    keyword: awkwardText,
    action: awkwardText,
    value: fc.double(),
  };
  checkOutcomes(
    reading(fc.record({ ids, ...fields }, { requiredKeys: ['ids'] }), (event) => [
      reader.read(JSON.stringify(event), CONTEXT),
    ]),
    2500,
  );
});

test('and so does any row', () => {
  const inputs = fc.tuple(
    fc.constantFrom('email', 'phone'),
    awkwardText,
    fc.constantFrom(...TABLE_FIELDS),
    awkwardValue,
  );
  checkOutcomes(
    reading(inputs, ([type, value, field, cell]) => {
      const columns = [
        { kind: 'type', name: type },
        { kind: 'field', name: field },
      ] as const;
      return [reader.readRow(columns, [value, cell], CONTEXT)];
    }),
    1500,
  );
});

test('the longest encoding is read back under the smallest limit on records', () => {
  const longest = (start: number) => `${start}`.padEnd(1024, '\u0001');
  const ids = Array.from({ length: 20 }, (_, index) => [
    `${index}`.padEnd(64, '語'),
    { value: longest(index), confidence: 1 / 3 },
  ]);
  const texts = ['id', 'action', 'campaign', 'channel', 'keyword', 'ip', 'userAgent'].map((name) => [
    name,
    longest(0),
  ]);
  const record = {
    ids: Object.fromEntries(ids),
    ...Object.fromEntries(texts),
    traits: { gender: longest(0) },
  };
  const event = eventOf({ ...record, time: CONTEXT.now, partner: '😀'.repeat(128) });
  expect(eventOf(encodeEvent(event), { ingest: { maxRecordBytes: 1024 }, encoded: true })).toEqual(event);
});

test('a megabyte of any one fragment, in any field, is answered', () => {
  for (const fragment of [' ', '1', '1,', '\\"', '[', '<', '{{', '0', '\\t']) {
    const text = `${fragment.repeat(1_000_000 / fragment.length)}x`;
    const records = [
      text,
      `{"ids":{"${text}":1.5}}`,
      `{"identityMap":{"${text}":[{"id":1}]}}`,
      `{"ids":{"phone":"${text}"}}`,
      ...['time', 'partner', 'confidence', 'value', 'action'].map(
        (name) => `{"ids":{"a":1},"${name}":"${text}"}`,
      ),
    ];
    for (const record of records) checkOutcome(reader.read(record, CONTEXT));
  }
});
