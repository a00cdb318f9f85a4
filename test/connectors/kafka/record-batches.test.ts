import { createRequire } from 'node:module';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { MAX_UNPACKED_BYTES } from '../../../src/connectors/kafka/client/codecs.js';
import { encodeRecordBatch } from '../../../src/connectors/kafka/client/encode-batch.js';
import { decodeRecordBatches } from '../../../src/connectors/kafka/client/record-batches.js';
import { checkProperty } from '../../support/property.js';

// The library's encoder is the independent writer here. It shares no code with the decoder under test.
const require = createRequire(import.meta.url);
const { RecordBatch } = require('kafkajs/src/protocol/recordBatch/v0');
const Record = require('kafkajs/src/protocol/recordBatch/record/v0');
const crc32c = require('kafkajs/src/protocol/recordBatch/crc32C');

const TIME = 1_767_323_045_000;
const HEADER_BYTES = 61;

async function batchOf(records: object[], options: object = {}): Promise<Buffer> {
  const encoded = records.map((record, offsetDelta) => Record({ offsetDelta, ...record }));
  const batch = await RecordBatch({
    firstTimestamp: TIME,
    lastOffsetDelta: records.length - 1,
    records: encoded,
    ...options,
  });
  return batch.buffer;
}

/** A batch that claims one record, with this body under this codec. */
async function batchWithBody(codec: number, body: Buffer): Promise<Buffer> {
  const batch = Buffer.concat([(await batchOf([{ value: 'x' }])).subarray(0, HEADER_BYTES), body]);
  batch.writeUInt32BE(batch.length - 12, 8);
  batch.writeInt16BE(codec, 21);
  return batch;
}

describe('decodeRecordBatches', () => {
  it('gives back what was encoded, plain or gzipped, and leaves a batch that is cut short', async () => {
    const bytes = fc.option(
      fc.uint8Array({ maxLength: 300, size: 'max' }).map((array) => Buffer.from(array)),
    );
    const record = fc.record({
      key: bytes,
      value: bytes,
      timestampDelta: fc.integer({ min: -1e9, max: 1e9 }),
      headers: fc.dictionary(
        fc.constantFrom('a', 'é', 'constructor'),
        fc.string().map((text) => Buffer.from(text)),
      ),
    });
    const records = fc.array(record, { minLength: 1 });
    await checkProperty(
      fc.asyncProperty(
        records,
        fc.nat(1),
        fc.maxSafeNat(),
        fc.nat(),
        async (records, compression, seed, cut) => {
          const firstOffset = Math.floor(seed / 4);
          const batch = await batchOf(records, { compression, firstOffset });
          const decoded = decodeRecordBatches(Buffer.concat([batch, batch.subarray(0, cut % batch.length)]));
          expect(
            decoded.map(({ key, value, headers, timestamp, offset }) => ({
              key,
              value,
              headers,
              timestamp,
              offset,
            })),
          ).toEqual(
            records.map(({ timestampDelta, ...rest }, index) => ({
              ...rest,
              timestamp: TIME + timestampDelta,
              offset: String(firstOffset + index),
            })),
          );
        },
      ),
    );
  });

  it('moves past a batch whose last records compaction took', async () => {
    const emptied = await batchOf([], { firstOffset: 10, lastOffsetDelta: 4 });
    expect(decodeRecordBatches(emptied)).toMatchObject([{ offset: '14', isControlRecord: true }]);
  });

  it('stops unpacking a fetch once it holds enough', async () => {
    const batch = await batchOf([{ value: Buffer.alloc(5 * 2 ** 20) }], { compression: 1 });
    expect(decodeRecordBatches(Buffer.concat(Array(100).fill(batch)))).toHaveLength(2);
  });

  it('gives a batch that unpacks to too much as one unreadable record', async () => {
    const megabyte = gzipSync(Buffer.alloc(2 ** 20));
    const batch = await batchWithBody(
      1,
      Buffer.concat(Array(MAX_UNPACKED_BYTES / 2 ** 20 + 1).fill(megabyte)),
    );
    const [message, ...others] = decodeRecordBatches(batch);
    expect(others).toEqual([]);
    expect(message!.unreadable).toContain(String(MAX_UNPACKED_BYTES));
    expect(message!.value!.equals(batch)).toBe(true);
  });

  it('gets past any body under any codec', async () => {
    await checkProperty(
      fc.asyncProperty(fc.nat(7), fc.uint8Array(), async (codec, body) => {
        expect(decodeRecordBatches(await batchWithBody(codec, Buffer.from(body))).at(-1)?.offset).toBe('0');
      }),
      { numRuns: 500 },
    );
  });
});

describe('encodeRecordBatch', () => {
  it("writes the same bytes as the library's encoder", async () => {
    const text = fc.string({ unit: 'binary', maxLength: 100, size: 'max' });
    const record = fc.record(
      {
        key: text,
        value: fc.oneof(
          fc.constant(null),
          text,
          fc.nat(20_000).map((size) => Buffer.alloc(size, 1)),
        ),
        headers: fc.dictionary(text, text, { maxKeys: 2 }),
      },
      { requiredKeys: ['value'] },
    );
    await checkProperty(
      fc.asyncProperty(fc.array(record, { minLength: 1, maxLength: 80, size: 'max' }), async (records) => {
        const expected = await batchOf(records, { maxTimestamp: TIME, producerEpoch: -1, firstSequence: -1 });
        expect(encodeRecordBatch(records, TIME, crc32c).equals(expected)).toBe(true);
      }),
      { numRuns: 30 },
    );
  });
});
