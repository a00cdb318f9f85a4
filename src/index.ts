/** The package's library: the shapes that cross its borders, and the resolver with no store. */
export {
  type Resolution,
  type ResolvedPerson,
  type ResolveOptions,
  resolvePeople,
} from './batch/resolve-people.js';
export type { Activity, ParsedEvent } from './events/event.js';
export type { NativeEvent } from './events/native-event.js';
export type { ChangeCause, ChangeRecord, LinkKind } from './identity/model.js';
export { parseRules, type Rules, type RulesInput, type TypeRule } from './identity/rules.js';
export { UserError } from './support/errors.js';
