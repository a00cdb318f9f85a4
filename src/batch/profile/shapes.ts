/** A sample's records, grouped by what they look like and laid out in columns. */
import type { FileRecord, SampledRecords } from '../../connectors/files/file-records.js';
import { formatOf, type FormatName } from '../../events/formats/index.js';
import { looksLikeSnowplow } from '../../events/formats/snowplow.js';
import { isObject, type JsonObject, parseJsonExactly } from '../../events/json.js';
import { foldName } from '../../events/mapping/names.js';
import { opened } from '../../events/mapping/paths.js';
import { isNestedValue } from '../../events/mapping/record-map.js';
import { Problem } from '../../events/outcome.js';
import { isAbsent } from '../../events/placeholders.js';
import type { EventReader } from '../../events/reader.js';

export interface SampledColumn {
  /** As a map names it: a name, a path, or a number where there is no header. A type's name where `isOfFormat`. */
  name: string;
  /** The top-level column or key that it is under. */
  key: string;
  /** Set for the identifiers that a format finds, which no map reaches. */
  isOfFormat: boolean;
  /** By record. Of a list, the first. */
  values: (string | undefined)[];
}

/** Tables with one header, JSON records with much the same keys, or the records of one format. */
export interface Shape {
  kind: 'table' | 'records' | FormatName;
  sources: string[];
  records: number;
  /** By record. */
  sourceOf: SampledRecords[];
  /** The header, or every top-level key; and then the path's columns. Blank where a table has no header. */
  keys: string[];
  /** Those that every record has. */
  constantKeys: string[];
  nestedKeys: Set<string>;
  columns: SampledColumn[];
  /** In Adobe's records, the namespaces that are marked as authenticated. */
  authenticated: Set<string>;
}

/** A record may use its data as keys. */
const MAX_COLUMNS = 400;
const MAX_DEPTH = 5;
/** Records that leave out their empty keys differ from file to file, but not by this much. */
const MIN_SHARED_KEYS = 0.7;

interface Entry {
  source: SampledRecords;
  record: FileRecord;
  cells: [key: string, value: unknown][];
}

export function shapesOf(
  sample: readonly SampledRecords[],
  reader: EventReader,
  format?: FormatName,
): Shape[] {
  const groups: { kind: Shape['kind']; keys: Set<string>; entries: Entry[] }[] = [];
  for (const source of sample) {
    for (const [kind, entries] of entriesByKind(source, reader, format)) {
      const keys = new Set(entries.flatMap(({ cells }) => cells.map(([key]) => key)));
      const least = kind === 'table' ? 1 : kind === 'records' ? MIN_SHARED_KEYS : 0;
      const group = groups.find((other) => other.kind === kind && overlap(other.keys, keys) >= least);
      if (group) group.entries = group.entries.concat(entries);
      else groups.push({ kind, keys, entries });
    }
  }
  return groups.map(({ kind, entries }) => shapeOf(kind, entries, reader));
}

function overlap(one: ReadonlySet<string>, other: ReadonlySet<string>): number {
  const shared = [...one].filter((key) => other.has(key)).length;
  return shared / Math.max(1, one.size + other.size - shared);
}

function entriesByKind(
  source: SampledRecords,
  reader: EventReader,
  format?: FormatName,
): Map<Shape['kind'], Entry[]> {
  const byKind = new Map<Shape['kind'], Entry[]>();
  const map = reader.mapWith([]);
  const add = (kind: Shape['kind'], record: FileRecord, own: Entry['cells']): void => {
    const isOwn = (key: string): boolean => own.some(([name]) => foldName(name) === foldName(key));
    const cells = [...own, ...source.pathColumns.filter(([key]) => !isOwn(key))];
    if (!byKind.get(kind)?.push({ source, record, cells })) byKind.set(kind, [{ source, record, cells }]);
  };
  for (const record of source.records) {
    if (record instanceof Problem) continue;
    if (typeof record !== 'string') {
      add(
        'table',
        record,
        source.names!.map((name, place) => [name || String(place + 1), record[place]]),
      );
    } else if (format === 'snowplow' || looksLikeSnowplow(record)) {
      add('snowplow', record, []);
    } else {
      const json = parseJsonExactly(record, reader.settings.maxDepth);
      if (json instanceof Problem) continue;
      const isMapped = json.ids === undefined && map.claims(json);
      add(format ?? (isMapped ? undefined : formatOf(json)) ?? 'records', record, Object.entries(json));
    }
  }
  return byKind;
}

function shapeOf(kind: Shape['kind'], entries: readonly Entry[], reader: EventReader): Shape {
  const columns = new Map<string, SampledColumn>();
  const keyCounts = new Map<string, number>();
  const nestedKeys = new Set<string>();
  const authenticated = new Set<string>();
  const put = (row: number, name: string, key: string, value: unknown, isOfFormat: boolean): void => {
    const id = `${isOfFormat} ${name}`;
    if (!columns.has(id) && columns.size < MAX_COLUMNS)
      columns.set(id, { name, key, isOfFormat, values: [] });
    const column = columns.get(id);
    if (column && !isAbsent(value) && !isObject(value)) column.values[row] ??= String(value).trim();
  };
  const flatten = (row: number, name: string, key: string, cell: unknown, depth: number): void => {
    const value = opened(cell);
    if (Array.isArray(value)) for (const each of value) flatten(row, name, key, each, depth);
    else if (!isObject(value)) put(row, name, key, value, false);
    else if (depth < MAX_DEPTH)
      for (const step in value) flatten(row, `${name}.${step}`, key, value[step], depth + 1);
  };

  entries.forEach(({ record, cells }, row) => {
    for (const [key, value] of cells) {
      if (keyCounts.has(key) || keyCounts.size < MAX_COLUMNS)
        keyCounts.set(key, (keyCounts.get(key) ?? 0) + 1);
      if (isNestedValue(value)) nestedKeys.add(key);
      if (kind === 'table' || kind === 'records' || (kind === 'native' && key !== 'ids'))
        flatten(row, key, key, value, 1);
    }
    if (kind === 'table' || kind === 'records') return;
    const raw = reader.rawEventOf(record as string, { format: kind });
    if (!(raw instanceof Problem))
      for (const { type, value } of raw.ids) put(row, type.toLowerCase(), type, value, true);
    if (kind === 'xdm') findAuthenticated(Object.fromEntries(cells), authenticated);
  });

  const hasHeader = entries[0]!.source.names?.some(Boolean) ?? true;
  const keys = [...keyCounts.keys()];
  return {
    kind,
    sources: [...new Set(entries.map(({ source }) => source.name))],
    records: entries.length,
    sourceOf: entries.map(({ source }) => source),
    keys: hasHeader ? keys : entries[0]!.source.names!.slice(),
    constantKeys: hasHeader ? keys.filter((key) => keyCounts.get(key)! >= entries.length) : [],
    nestedKeys,
    columns: [...columns.values()],
    authenticated,
  };
}

function findAuthenticated(json: JsonObject, found: Set<string>): void {
  for (const [key, value] of Object.entries(json)) {
    for (const item of (Array.isArray(value) ? value : [value]).filter(isObject)) {
      if ((item.authenticatedState ?? item['xdm:authenticatedState']) === 'authenticated')
        found.add(key.toLowerCase());
      else findAuthenticated(item, found);
    }
  }
}
