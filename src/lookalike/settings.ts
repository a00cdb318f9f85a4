import { z } from 'zod';

export const lookalikeSettings = z.strictObject({});
