import { Problem } from './outcome.js';

export type JsonObject = Record<string, unknown>;

export function isObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

const EMPTY: JsonObject = Object.freeze({});

/** The value if it is an object, and an empty one if not, so that a path through a loose record needs no checks. */
export function objectOf(value: unknown): JsonObject {
  return isObject(value) ? value : EMPTY;
}

/** A schema's optional field is null where JSON would leave it out. */
export function isGiven(value: unknown): boolean {
  return value !== undefined && value !== null;
}

export function hasAny(object: JsonObject, keys: readonly string[]): boolean {
  return keys.some((key) => object[key] !== undefined);
}

/** An array's elements, a single value as a list of one, and nothing as none. */
export function listOf(value: unknown): readonly unknown[] {
  if (value === undefined || value === null) return [];
  return Array.isArray(value) ? value : [value];
}

export function parseJson(text: string, maxDepth: number): JsonObject | Problem {
  if (nestsDeeperThan(text, maxDepth)) {
    return new Problem(
      'too_deep',
      `The record is nested more than ${maxDepth} levels deep (ingest.maxDepth).`,
    );
  }
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    // The engine's message quotes the text, which is personal data.
    const position = / at position (\d+)(?: \(.*\))?$/.exec((error as Error).message)?.[1];
    const where = position ? ` at character ${Number(position) + 1}` : '';
    return new Problem('invalid_json', `The record is not valid JSON${where}.`);
  }
  return isObject(value) ? value : new Problem('invalid_record', 'A record is one JSON object.');
}

function countUpTo(text: string, character: string, limit: number): number {
  let count = 0;
  for (let at = text.indexOf(character); at >= 0 && count <= limit; at = text.indexOf(character, at + 1))
    count++;
  return count;
}

function nestsDeeperThan(text: string, limit: number): boolean {
  if (text.length <= limit || countUpTo(text, '{', limit) + countUpTo(text, '[', limit) <= limit)
    return false;
  let depth = 0;
  for (let at = 0; at < text.length && depth <= limit; at++) {
    const character = text[at];
    if (character === '"') at = endOfString(text, at);
    else if (character === '{' || character === '[') depth++;
    else if (character === '}' || character === ']') depth--;
  }
  return depth > limit;
}

function endOfString(text: string, openingQuote: number): number {
  let at = openingQuote + 1;
  while (at < text.length && text[at] !== '"') at += text[at] === '\\' ? 2 : 1;
  return at;
}

const MAYBE_INEXACT = /(?:"\s*:|[,[])\s*-?(?:\d{16}|\d+[.eE])/;
const INEXACT = /\d{16}|[.eE]/;

/**
 * Puts quotes round each number in valid JSON that `JSON.parse` might not give back digit for digit.
 * Returns the same text where there is none.
 */
export function quoteInexactNumbers(json: string): string {
  if (!MAYBE_INEXACT.test(json)) return json;
  const token = /"|-?\d[-+.\deE]*/g;
  let quoted = '';
  let copied = 0;
  for (let match = token.exec(json); match; match = token.exec(json)) {
    if (match[0] === '"') {
      token.lastIndex = endOfString(json, match.index) + 1;
    } else if (INEXACT.test(match[0])) {
      quoted += `${json.slice(copied, match.index)}"${match[0]}"`;
      copied = token.lastIndex;
    }
  }
  return quoted + json.slice(copied);
}

/** Numbers that could lose digits come back as text. */
export function parseJsonExactly(text: string, maxDepth: number): JsonObject | Problem {
  const record = parseJson(text, maxDepth);
  if (record instanceof Problem) return record;
  const exact = quoteInexactNumbers(text);
  return exact === text ? record : parseJson(exact, maxDepth);
}
