import fc from 'fast-check';
import kafkajs, { type PartitionMetadata } from 'kafkajs';
import { expect, it } from 'vitest';
import { partitioner } from '../../../src/connectors/kafka/client/partitioner.js';
import { checkProperty } from '../../support/property.js';

it("places every key where the library's Java-compatible partitioner does", () => {
  checkProperty(
    fc.property(
      fc.string({ unit: 'binary', maxLength: 40 }),
      fc.integer({ min: 1, max: 100 }),
      (key, count) => {
        const partitionMetadata = Array.from(
          { length: count },
          (_, partitionId) => ({ partitionId, leader: 1 }) as PartitionMetadata,
        );
        const placing = { topic: 'events', partitionMetadata, message: { key, value: null } };
        expect(partitioner()(placing)).toBe(kafkajs.Partitioners.DefaultPartitioner()(placing));
      },
    ),
    { numRuns: 500 },
  );
});
