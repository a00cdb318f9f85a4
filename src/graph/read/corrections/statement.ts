/** A correction as a user states it, checked and cleaned alike for a request, a command, a file and the library. */
import type { Cleaner } from '../../../events/cleaner.js';
import { isObject } from '../../../events/json.js';
import { isLongerThan, UNSTORABLE } from '../../../events/limits.js';
import { candidateIdentifiers, typedIdentifier } from '../../../events/lookup.js';
import { Problem } from '../../../events/outcome.js';
import { parseTime } from '../../../events/time.js';
import type { CorrectionKind } from '../../../identity/model.js';
import { UserError } from '../../../support/errors.js';
import type { Readings } from '../finder.js';
import { CORRECTION_KINDS, MAX_BY_LENGTH, MAX_REASON_LENGTH } from './bounds.js';

export interface Statement {
  kind: CorrectionKind;
  /** What each identifier may mean, cleaned. Only a graph can tell the type of a bare value. */
  ends: Readings[];
  reason: string;
  /** Null where the user gave none. */
  time: number | null;
  by: string | null;
}

/** Whether the graph at hand holds an identifier. */
export type Holds = (id: string) => boolean;

function invalid(cause: string): UserError {
  return new UserError('invalid_correction', cause);
}

const TWICE = 'The two identifiers are one and the same, once cleaned.';

/** Other fields, such as the `id` and `status` of a listed correction, are ignored. No message holds a value. */
export function readStatement(record: unknown, cleaner: Cleaner): Statement | UserError {
  if (!isObject(record)) return invalid('A correction is an object with kind and ids.');
  const written = typeof record.kind === 'string' ? record.kind.trim().toLowerCase() : undefined;
  const kind = CORRECTION_KINDS.find((name) => name === written);
  if (!kind) return invalid('The kind must be same, apart or block.');

  const ends = readEnds(kind, record.ids, cleaner);
  if (ends instanceof UserError) return ends;
  const reason = readText('reason', record.reason, MAX_REASON_LENGTH);
  if (reason instanceof UserError) return reason;
  const by = readMaker(record.by);
  if (by instanceof UserError) return by;
  const time = parseTime(record.time);
  return time instanceof Problem ? invalid(time.detail) : { kind, ends, reason, time, by };
}

/** Null for a blank one. */
export function readMaker(value: unknown): string | null | UserError {
  const by = readText('by', value, MAX_BY_LENGTH);
  return typeof by === 'string' && by.trim() === '' ? null : by;
}

function readEnds(kind: CorrectionKind, ids: unknown, cleaner: Cleaner): Readings[] | UserError {
  const isText = (id: unknown): id is string => typeof id === 'string' && id.trim() !== '';
  if (!Array.isArray(ids) || !ids.every(isText))
    return invalid('ids must be a list of identifiers, each a text such as "cookie:D30".');
  if (ids.length !== (kind === 'block' ? 1 : 2)) {
    const needed = kind === 'block' ? 'one identifier' : 'two identifiers';
    return invalid(`The kind ${kind} takes ${needed}, and this has ${ids.length}.`);
  }
  const ends = ids.map((text) => readingsOf(text, cleaner));
  const spellings = ends.map(({ typed }, place) => typed ?? ids[place]!.trim());
  return spellings[0] === spellings[1] ? invalid(TWICE) : ends;
}

function readText(field: string, value: unknown, most: number): string | UserError {
  if (value === undefined || value === null) return '';
  if (typeof value !== 'string') return invalid(`${field} must be text.`);
  if (isLongerThan(value, most)) return invalid(`${field} is over ${most} characters.`);
  return UNSTORABLE.test(value) ? invalid(`${field} holds NUL or a lone surrogate.`) : value;
}

/** As the operator's lookups read it. */
export function readingsOf(text: string, cleaner: Cleaner): Readings {
  const typed = typedIdentifier(cleaner, text, null);
  return { typed, bare: candidateIdentifiers(cleaner, text, null).filter((id) => id !== typed) };
}

export function candidatesOf({ typed, bare }: Readings): string[] {
  return typed === null ? bare : [typed, ...bare];
}

/**
 * The one identifier that a text means. A lookup would take a bare value that one person holds under two types, but a
 * correction may part those two, so it has to say which.
 */
export function identifierOf(
  readings: Readings,
  holds: Holds,
  subject = 'The identifier',
): string | UserError {
  const { typed, bare } = readings;
  if (typed !== null && holds(typed)) return typed;
  const [first, second] = bare.filter(holds);
  if (second !== undefined) {
    return new UserError(
      'ambiguous_identifier',
      `${subject} is a value of several types. Give it as type:value.`,
    );
  }
  const hint = typed === null ? ' A bare value is taken as a device: give any other as type:value.' : '';
  return first ?? new UserError('not_found', `${subject} is not in the graph.${hint}`);
}

/** The identifiers that a statement names, or `not_found`, `ambiguous_identifier` or `invalid_correction`. */
export function identifiersOf({ ends }: Statement, holds: Holds): string[] | UserError {
  const subjects = ends.length === 1 ? [] : ['The first identifier', 'The second identifier'];
  const ids: string[] = [];
  for (const [place, readings] of ends.entries()) {
    const id = identifierOf(readings, holds, subjects[place]);
    if (id instanceof UserError) return id;
    ids.push(id);
  }
  return ids[0] === ids[1] ? invalid(TWICE) : ids;
}

export function orThrow<Value>(value: Value | UserError): Value {
  if (value instanceof UserError) throw value;
  return value;
}
