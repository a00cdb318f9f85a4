import { isObject, type Json } from './question.js';

/** Sums depend on the order in which threads add them up, and scores are 32-bit floats, printed to six places. */
const TOLERANCE = 2e-6;
const SHOWN_CHARACTERS = 200;

/** Where `today` breaks the promise of `old`. An object may gain fields, and nothing else may change. */
export function differences(old: Json, today: Json | undefined, path = ''): string[] {
  if (today === undefined) return [`${path} is missing, and was ${shown(old)}`];
  if (isObject(old) && isObject(today)) {
    return Object.entries(old).flatMap(([name, value]) =>
      differences(value, Object.hasOwn(today, name) ? today[name] : undefined, `${path}.${name}`),
    );
  }
  if (Array.isArray(old) && Array.isArray(today)) {
    if (old.length !== today.length) return [`${path} has ${today.length} items, and had ${old.length}`];
    return old.flatMap((item, place) => differences(item, today[place], `${path}[${place}]`));
  }
  return old === today || areClose(old, today) ? [] : [`${path} is ${shown(today)}, and was ${shown(old)}`];
}

function areClose(one: Json, other: Json): boolean {
  if (typeof one !== 'number' || typeof other !== 'number') return false;
  // Times and versions are whole numbers so large that any tolerance would hide a change.
  if (Number.isInteger(one) && Number.isInteger(other)) return false;
  return Math.abs(one - other) <= TOLERANCE * Math.max(1, Math.abs(one));
}

function shown(value: Json): string {
  return JSON.stringify(value).slice(0, SHOWN_CHARACTERS);
}
