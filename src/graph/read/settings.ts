import { z } from 'zod';

/** The `coop` section of the config. */
export const coopSettings = z.strictObject({
  /** Also show a partner the devices of its people that only others have sent. */
  shareUnseenDevices: z.boolean().default(false),
  /** A partner's view takes reading the whole person. A larger one is shown as unrelated identifiers. */
  maxPersonSize: z.int().positive().default(10_000),
});

export type CoopSettings = z.output<typeof coopSettings>;
