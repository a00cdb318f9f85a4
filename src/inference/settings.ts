import { z } from 'zod';

export const inferenceSettings = z.strictObject({});
