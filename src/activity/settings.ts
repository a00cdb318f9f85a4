import { z } from 'zod';

export const activitySettings = z.strictObject({});
