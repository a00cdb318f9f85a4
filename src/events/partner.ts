import { z } from 'zod';
import { Problem } from './outcome.js';
import { isAbsent } from './placeholders.js';

/** A colon would end an identifier's prefix early, and the name also serves as a folder's and in headers. */
const PARTNER_NAME = /^(?![.\s])[^:/\\\p{Cc}\p{Cs}]{1,128}(?<!\s)$/u;
const RULE = 'up to 128 characters, with no ":", slash or control character, and no "." at the start';
const INVALID = new Problem('invalid_partner', `A partner's name is text of ${RULE}.`);

export function isPartnerName(name: string): boolean {
  return PARTNER_NAME.test(name) && !isAbsent(name);
}

/** For the settings that name a partner. */
export const partnerNameSchema = z
  .string()
  .refine(isPartnerName, `use ${RULE}; "null", "none" and their like mean no partner`);

/** An event's `partner` field. Null where it names none. Letter case matters. */
export function parsePartner(value: unknown): string | null | Problem {
  if (isAbsent(value)) return null;
  if (typeof value !== 'string' && typeof value !== 'bigint' && !Number.isSafeInteger(value)) return INVALID;
  const name = String(value).trim();
  return PARTNER_NAME.test(name) ? name : INVALID;
}
