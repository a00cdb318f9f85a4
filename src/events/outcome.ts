import type { ParsedEvent } from './event.js';

/** Why a sound record was left out on purpose. */
export const FILTER_CODES = ['country', 'consent', 'no_identifier', 'empty_record'] as const;

/** Why a record is broken. */
export const REJECT_CODES = [
  'record_too_large',
  'too_deep',
  'invalid_encoding',
  'invalid_json',
  'unknown_format',
  'invalid_record',
  'invalid_field',
  'invalid_type',
  'invalid_value',
  'rounded_number',
  'value_too_long',
  'too_many_identifiers',
  'too_many_of_type',
  'invalid_time',
  'ambiguous_time',
  'future_time',
  'invalid_confidence',
  'invalid_partner',
  'wrong_partner',
  'no_schema_registry',
  'unknown_schema',
  'invalid_schema',
] as const;

export type FilterCode = (typeof FILTER_CODES)[number];
export type RejectCode = (typeof REJECT_CODES)[number];

interface Notices {
  /** How many placeholder values were dropped. */
  placeholders: number;
  /** The type of each value that was dropped because it can't be of that type or was one too many, if any was. */
  invalidValues?: readonly string[];
  /** The types of an accepted event that the rules don't list. */
  unlistedTypes: readonly string[];
}

export interface Accepted extends Notices {
  status: 'accepted';
  event: ParsedEvent;
  /** It orders two logins to be merged, and the settings don't allow that. */
  leftUnmerged?: true;
}

export interface Filtered extends Notices {
  status: 'filtered';
  code: FilterCode;
  /** Names the cause, and quotes no value from the record. */
  detail: string;
}

export interface Rejected extends Notices {
  status: 'rejected';
  code: RejectCode;
  /** Names the cause, and quotes no value from the record. */
  detail: string;
}

export type Outcome = Accepted | Filtered | Rejected;

/** What is wrong with a record or one of its parts. It is returned, since a throw costs more than a whole parse. */
export class Problem {
  constructor(
    readonly code: RejectCode,
    readonly detail: string,
  ) {}
}

export const NO_TYPES: readonly string[] = Object.freeze([]);

export function filtered(code: FilterCode, detail: string, placeholders = 0): Filtered {
  return { status: 'filtered', code, detail, placeholders, unlistedTypes: NO_TYPES };
}

export function rejected({ code, detail }: Problem): Rejected {
  return { status: 'rejected', code, detail, placeholders: 0, unlistedTypes: NO_TYPES };
}
