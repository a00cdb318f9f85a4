import type { JsonObject } from '../json.js';
import type { Problem } from '../outcome.js';
import type { RawEvent } from '../raw-event.js';
import type { IngestSettings } from '../settings.js';

export interface FormatOptions {
  settings: IngestSettings;
  listedTypes: ReadonlySet<string>;
}

/** A format says where a record keeps things. Cleaning and checking them is the reader's job. */
export interface JsonFormat {
  recognises(record: JsonObject): boolean;
  read(record: JsonObject, options: FormatOptions): RawEvent | Problem;
}

/** A field's own name where the rules list it, and otherwise the default type that it stands for. */
export function typeFor(
  { listedTypes }: FormatOptions,
  ownNames: readonly string[],
  standard: string,
): string {
  return ownNames.find((name) => listedTypes.has(name)) ?? standard;
}

/** Makes a type name of another system's namespace, which may be a URL or hold any punctuation. */
export function asTypeName(namespace: string): string {
  return namespace
    .slice(0, 256)
    .toLowerCase()
    .trim()
    .replace(/^https?:\/\/|\/$/g, '')
    .replace(/^[^\p{L}\p{N}_]|[^\p{L}\p{N}_. -]/gu, '_')
    .slice(0, 64);
}

/** A flag, as producers write one. */
export function isOn(flag: unknown): boolean {
  return flag === true || flag === 1 || flag === '1' || flag === 'YES' || wordOf(flag) === 'true';
}

export function isOff(flag: unknown): boolean {
  return flag === false || flag === 0 || flag === '0' || flag === 'NO' || wordOf(flag) === 'false';
}

/** Lower-case text, or empty for anything else. */
export function wordOf(value: unknown): string {
  return typeof value === 'string' ? value.trim().toLowerCase() : '';
}

/** The first value that says something. Producers send null and "" for a field that they don't use. */
export function firstOf(...values: unknown[]): unknown {
  for (const value of values) if (value !== undefined && value !== null && value !== '') return value;
  return undefined;
}

/** The ad and analytics systems that write "0" for a user they don't know never issue it as an ID. */
export function unlessZero(value: unknown): unknown {
  return value === 0 || value === '0' ? null : value;
}

const UUID = /^[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}$/i;

export function isUuid(id: unknown): id is string {
  return typeof id === 'string' && UUID.test(id);
}
