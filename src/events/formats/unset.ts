/** A record that was written by a schema has every field, set or not. One that is not set is no mark of a format. */
import { isObject, type JsonObject } from '../json.js';
import { Problem } from '../outcome.js';
import { isAbsent } from '../placeholders.js';
import type { RawEvent, RawIdentifier } from '../raw-event.js';

export function isUnset(value: unknown): boolean {
  if (typeof value !== 'object') return value === undefined || value === '';
  for (const _ in value) return false;
  return true;
}

/** The record itself where all is set. Marks are at the top, or one level down. */
export function withoutUnset(record: JsonObject, levels = 2): JsonObject {
  let kept = record;
  for (const key in record) {
    const whole = record[key];
    const value = levels > 1 && isObject(whole) ? withoutUnset(whole, levels - 1) : whole;
    const isKept = !isUnset(value);
    if (isKept && value === whole) continue;
    if (kept === record) kept = { ...record };
    if (isKept) kept[key] = value;
    else delete kept[key];
  }
  return kept;
}

function idsOnlyIn(raw: RawEvent, other?: RawEvent): RawIdentifier[] {
  const textOf = (value: unknown): unknown => (typeof value === 'string' ? value.trim() : value);
  const known = new Set(other?.ids.map(({ value }) => textOf(value)));
  return raw.ids.filter(({ value }) => !isUnset(value) && !known.has(textOf(value)));
}

function hasFieldOnlyIn(raw: RawEvent, other: RawEvent): boolean {
  const [own, others] = [raw, other].map(({ time, partner, country, confidence, activity }): JsonObject => {
    return { time, partner, country, confidence, ...activity };
  });
  return Object.entries(own!).some(([field, value]) => !isAbsent(value) && isAbsent(others![field]));
}

/** For a record whose only marks of a format are unset: it is a row, if the format would lose some of it. */
export function fullerReading(inFormat: RawEvent | Problem, asRow: RawEvent | Problem): RawEvent | Problem {
  if (inFormat instanceof Problem)
    return asRow instanceof Problem || idsOnlyIn(asRow).length === 0 ? inFormat : asRow;
  if (inFormat.refusedBy) return inFormat;
  if (asRow instanceof Problem) return idsOnlyIn(inFormat).length > 0 ? inFormat : asRow;
  if (idsOnlyIn(asRow, inFormat).length === 0 && !hasFieldOnlyIn(asRow, inFormat)) return inFormat;
  asRow.ids.push(...idsOnlyIn(inFormat, asRow));
  return asRow;
}
