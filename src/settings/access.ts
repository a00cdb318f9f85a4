import { z } from 'zod';

export const KEY_ROLES = ['admin', 'reader', 'partner'] as const;
export type KeyRole = (typeof KEY_ROLES)[number];

export const accessSettings = z.strictObject({});
