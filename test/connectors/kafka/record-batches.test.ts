import { execFileSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { compressFrameSync } from 'lz4-napi';
import { describe, expect, it } from 'vitest';
import { encodeRecordBatch } from '../../../src/connectors/kafka/client/encode-batch.js';
import { FetchDecoder, type SizedSlice } from '../../../src/connectors/kafka/client/fetch-decoder.js';
import { MAX_HEADERS } from '../../../src/connectors/kafka/client/record-batches.js';
import { MAX_UNPACKED_BYTES } from '../../../src/connectors/kafka/client/unpack.js';
import { createLogger } from '../../../src/support/log.js';
import { checkProperty } from '../../support/property.js';
import { lacksTool } from '../../support/tools.js';

// The library's encoder is the independent writer here. It shares no code with the decoder under test.
const require = createRequire(import.meta.url);
const { RecordBatch } = require('kafkajs/src/protocol/recordBatch/v0');
const Record = require('kafkajs/src/protocol/recordBatch/record/v0');
const crc32c = require('kafkajs/src/protocol/recordBatch/crc32C');
const snappy = require('snappyjs');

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

/** The same batch with another body, under this codec. */
function withBody(original: Buffer, codec: number, body: Uint8Array): Buffer {
  const batch = Buffer.concat([original.subarray(0, HEADER_BYTES), body]);
  batch.writeUInt32BE(batch.length - 12, 8);
  batch.writeInt16BE(codec, 21);
  batch.writeUInt32BE(crc32c(batch.subarray(21)), 17);
  return batch;
}

function decode(decoder: FetchDecoder, offset: number, bytes: Buffer): AsyncGenerator<SizedSlice> {
  return decoder.slices({ topic: 't', partition: 0, offset, bytes, end: 2 ** 53, aborted: [], heldBack: 0 });
}

async function slicesOf(bytes: Buffer, offset = 0, decoder = new FetchDecoder(createLogger('silent'))) {
  const slices: SizedSlice[] = [];
  for await (const slice of decode(decoder, offset, bytes)) slices.push(slice);
  return slices;
}

const recordsIn = (slices: SizedSlice[]) => slices.flatMap(({ records }) => records);

/** How often other work had a turn meanwhile. */
async function turnsDuring(work: Promise<unknown>): Promise<number> {
  let turns = 0;
  const timer = setInterval(() => turns++, 1);
  await work.finally(() => clearInterval(timer));
  return turns;
}

describe('FetchDecoder', () => {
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
          const decoded = recordsIn(
            await slicesOf(Buffer.concat([batch, batch.subarray(0, cut % batch.length)]), firstOffset),
          );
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
              offset: firstOffset + index,
            })),
          );
        },
      ),
    );
  });

  it('moves past a batch whose last records compaction took', async () => {
    const emptied = await batchOf([], { firstOffset: 10, lastOffsetDelta: 4 });
    expect(await slicesOf(emptied, 10)).toMatchObject([{ records: [], next: { offset: 15 } }]);
  });

  it('follows all the gaps that compaction left, once a second fetch has shown them', async () => {
    const offsets = [5, 9, 30];
    const batches = await Promise.all(
      offsets.map((firstOffset) => batchOf([{ value: 'x' }], { firstOffset })),
    );
    const decoder = new FetchDecoder(createLogger('silent'));
    expect(await slicesOf(Buffer.concat(batches), 0, decoder)).toEqual([]);
    const records = recordsIn(await slicesOf(Buffer.concat(batches), 0, decoder));
    expect(records.map(({ offset, unreadable }) => unreadable ?? offset)).toEqual(offsets);
  });

  it('hands out a batch of very many records in slices, and lets other work in between', async () => {
    const count = 300_000;
    const decoding = slicesOf(encodeRecordBatch(Array(count).fill({ value: null }), TIME));
    expect(await turnsDuring(decoding)).toBeGreaterThan(0);
    const slices = await decoding;
    expect(Math.max(...slices.map(({ records }) => records.length))).toBeLessThan(25_000);
    expect(recordsIn(slices).filter(({ offset }, place) => offset === place)).toHaveLength(count);
    expect(slices.filter(({ records, next }) => next.offset !== records.at(-1)!.offset + 1)).toEqual([]);
  });

  it('gives a record with too many headers as unreadable, with the rest of its batch', async () => {
    const headers = Object.fromEntries(Array.from({ length: MAX_HEADERS + 1 }, (_, n) => [n, '']));
    const batch = encodeRecordBatch([{ value: 'a' }, { value: 'b', headers }, { value: 'c' }], TIME);
    expect(recordsIn(await slicesOf(batch)).map(({ unreadable }) => unreadable)).toEqual([
      undefined,
      expect.stringMatching(/offsets 1 to 2 .* 100001 headers/),
    ]);
  });

  it('gets past any body under any codec', async () => {
    const batch = await batchOf([{ value: 'x' }]);
    await checkProperty(
      fc.asyncProperty(fc.nat(7), fc.uint8Array(), async (codec, body) => {
        expect((await slicesOf(withBody(batch, codec, body))).at(-1)?.next.offset).toBe(1);
      }),
      { numRuns: 500 },
    );
  });

  describe.skipIf(lacksTool('zstd')).each([
    { name: 'gzip', codec: 1, pack: (bytes: Buffer) => gzipSync(bytes, { level: 1 }) },
    { name: 'snappy', codec: 2, pack: (bytes: Buffer): Buffer => snappy.compress(bytes) },
    { name: 'lz4', codec: 3, pack: (bytes: Buffer) => compressFrameSync(bytes) },
    { name: 'zstd', codec: 4, pack: (input: Buffer) => execFileSync('zstd', ['-cq1'], { input }) },
  ])('in $name', ({ codec, pack }) => {
    const batchWith = (value: Buffer) => {
      const plain = encodeRecordBatch([{ value }], TIME);
      return withBody(plain, codec, pack(plain.subarray(HEADER_BYTES)));
    };

    it('unpacks a large batch while other work goes on', async () => {
      const value = Buffer.alloc(32 * 2 ** 20, 'text');
      const first = decode(new FetchDecoder(createLogger('silent')), 0, batchWith(value)).next();
      // Were it unpacked on this thread, one turn could follow it.
      expect(await turnsDuring(first)).toBeGreaterThan(2);
      expect((await first).value.records[0].value.equals(value)).toBe(true);
    });

    it('gives a batch that unpacks to too much as one unreadable record', async () => {
      const batch = batchWith(Buffer.alloc(MAX_UNPACKED_BYTES));
      const [record, ...others] = recordsIn(await slicesOf(batch));
      expect(others).toEqual([]);
      expect(record.unreadable).toContain(String(MAX_UNPACKED_BYTES));
      expect(record.value!.equals(batch)).toBe(true);
    });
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
        expect(encodeRecordBatch(records, TIME).equals(expected)).toBe(true);
      }),
      { numRuns: 30 },
    );
  });
});
