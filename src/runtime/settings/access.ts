import { z } from 'zod';
import { partnerNameSchema } from '../../events/partner.js';
import { MAX_BY_LENGTH } from '../../graph/read/corrections/bounds.js';

export const KEY_ROLES = ['admin', 'reader', 'partner'] as const;
export type KeyRole = (typeof KEY_ROLES)[number];

/** Requests a second for a partner's key, where the settings name no limit. */
const PARTNER_RATE_LIMIT = 1000;

/** Requests a second; null for no limit. */
const rateLimit = z.number().positive().nullable().optional();

const keySchema = z
  .strictObject({
    key: z.string().optional(),
    keyEnv: z.string().min(1).optional(),
    /** Stored with the corrections that the key makes. */
    name: z
      .string()
      .trim()
      .min(1)
      .max(MAX_BY_LENGTH)
      .regex(/^[^\p{Cc}\p{Cs}]*$/u, 'use printable text')
      .optional(),
    role: z.enum(KEY_ROLES),
    partner: partnerNameSchema.nullish(),
    rateLimit,
  })
  .refine(({ key, keyEnv }) => (key === undefined) !== (keyEnv === undefined), 'give either key or keyEnv')
  .refine(
    ({ key, name }) => key === undefined || name !== key,
    'readers see the name, so it must not be the key',
  )
  .refine(({ role, partner }) => role !== 'partner' || partner, 'a partner key needs a partner')
  .refine(({ role, partner }) => role === 'partner' || !partner, 'only the role partner takes a partner');

export const accessSettings = z.strictObject({
  keys: z.array(keySchema).default([]),
  rateLimit,
});

export type AccessSettings = z.output<typeof accessSettings>;

/** A key with its variable read and its defaults applied. */
export interface AccessKey {
  key: string;
  name: string | null;
  role: KeyRole;
  partner: string | null;
  rateLimit: number | null;
}

export function accessKeys(access: AccessSettings, env: NodeJS.ProcessEnv): AccessKey[] {
  return access.keys.map(({ key, keyEnv, name, role, partner, rateLimit }) => {
    const chosen = rateLimit === undefined ? access.rateLimit : rateLimit;
    const byDefault = role === 'partner' ? PARTNER_RATE_LIMIT : null;
    return {
      // A variable that was filled from a file often ends in a newline.
      key: key ?? env[keyEnv!]?.trim() ?? '',
      name: name ?? null,
      role,
      partner: partner ?? null,
      rateLimit: chosen === undefined ? byDefault : chosen,
    };
  });
}
