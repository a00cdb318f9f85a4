import { z } from 'zod';

export const ingestSettings = z.strictObject({});
