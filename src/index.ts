/** The package's library: the shapes that cross its borders, and the resolver with no store. */
import * as errors from './support/errors.js';

export {
  type Resolution,
  type ResolvedPerson,
  type ResolveOptions,
  resolvePeople,
} from './batch/resolve-people.js';
export type { Activity, ParsedEvent } from './events/event.js';
export type { NativeEvent, NativeEventInput } from './events/native-event.js';
export type { ChangeCause, ChangeRecord, LinkKind } from './identity/model.js';
export { parseRules, type Rules, type RulesInput, type TypeRule } from './identity/rules.js';
export type { ErrorCode } from './support/errors.js';

/** The package's own errors have an `ErrorCode`. The class takes any text, since programs have codes of their own. */
export interface UserError extends Error {
  readonly code: string;
}

export const UserError = errors.UserError as Omit<typeof errors.UserError, 'prototype'> & {
  new (code: string, message: string, options?: ErrorOptions): UserError;
  prototype: UserError;
};
