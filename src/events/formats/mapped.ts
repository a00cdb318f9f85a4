/** JSON records that are read as rows: by a map, or by the names of their keys. */
import type { JsonObject } from '../json.js';
import type { RecordMap } from '../mapping/record-map.js';
import { holdsIdentifiers, rawEventOfRow } from '../mapping/row.js';
import { Problem } from '../outcome.js';
import type { RawEvent } from '../raw-event.js';
import type { FormatOptions } from './format.js';
import { native } from './native.js';

/** Whether a record of no known format has a key that is read as identifiers, or any that the map names. */
export function isRow(record: JsonObject, map: RecordMap): boolean {
  const table = map.columnsOf(record);
  return table instanceof Problem || table.columns.some(holdsIdentifiers) || map.touches(record);
}

/** Whether one of a record's own keys, and not a list's members, is read as identifiers. */
export function hasIdentifierColumn(record: JsonObject, map: RecordMap): boolean {
  const table = map.columnsOf(record);
  return (
    !(table instanceof Problem) && table.columns.slice(0, Object.keys(record).length).some(holdsIdentifiers)
  );
}

export function readAsRow(record: JsonObject, map: RecordMap, options: FormatOptions): RawEvent | Problem {
  const row = map.rowOf(record);
  return row instanceof Problem ? row : rawEventOfRow(row, options.listedTypes);
}

/** A native event keeps its `ids`, and a map adds to it and overrides its fields. */
export function readNativeWithMap(
  record: JsonObject,
  map: RecordMap,
  options: FormatOptions,
): RawEvent | Problem {
  const own = native.read(record, options);
  if (own instanceof Problem || !map.touches(record)) return own;
  const row = map.mappedPartOf(record);
  const mapped = row instanceof Problem ? row : rawEventOfRow(row, options.listedTypes);
  if (mapped instanceof Problem) return mapped;
  own.ids.push(...mapped.ids);
  own.time = mapped.time ?? own.time;
  own.partner = mapped.partner ?? own.partner;
  own.country = mapped.country ?? own.country;
  own.confidence = mapped.confidence ?? own.confidence;
  Object.assign(own.activity, mapped.activity);
  return own;
}
