/** The package's library: the shapes that cross its borders, and the resolver with no store. */
import type { Rules as FullRules } from './identity/rules.js';
import * as errors from './support/errors.js';

export type { CorrectionsReport } from './batch/corrections.js';
export {
  type CorrectionInput,
  type Resolution,
  type ResolvedPerson,
  type ResolveOptions,
  resolvePeople,
} from './batch/resolve-people.js';
export type { Activity, ParsedEvent } from './events/event.js';
export type { NativeEvent, NativeEventInput } from './events/native-event.js';
export type { ChangeCause, ChangeRecord, CorrectionKind, LinkKind } from './identity/model.js';
export { parseRules, type RulesInput, type TypeRule } from './identity/rules.js';
export type { ErrorCode } from './support/errors.js';

/** `parseRules` fills in every field. These are optional so that a program that spells out the others still compiles. */
type LaterRule = 'maxProfiles' | 'maxTypes' | 'label';
export type Rules = Omit<FullRules, LaterRule> & Partial<Pick<FullRules, LaterRule>>;

/** The package's own errors have an `ErrorCode`. The class takes any text, since programs have codes of their own. */
export interface UserError extends Error {
  readonly code: string;
}

export const UserError = errors.UserError as Omit<typeof errors.UserError, 'prototype'> & {
  new (code: string, message: string, options?: ErrorOptions): UserError;
  prototype: UserError;
};
