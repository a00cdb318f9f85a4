import { z } from 'zod';

export const kafkaSettings = z.strictObject({
  /** Empty turns Kafka off. */
  brokers: z.array(z.string()).default([]),
});
