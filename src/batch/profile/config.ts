/** The settings that a profile tries, and the mends that change them. */
import type { ColumnMap, MapSettings } from '../../events/mapping/column-map.js';
import { foldName } from '../../events/mapping/names.js';
import { fieldNamed } from '../../events/mapping/row.js';
import type { IngestSettings } from '../../events/settings.js';
import type { Rules, TypeRule } from '../../identity/rules.js';
import type { Shape } from './shapes.js';

export interface Config {
  rules: Rules;
  ingest: IngestSettings;
}

/** What a finding would change. */
export interface Mend {
  /** For the records of one shape. An `exclusive` map would be wrong for other tables, even ones that were not sampled. */
  columns?: { shape: Shape; map: ColumnMap; exclusive?: boolean };
  /** Each replaces the listed type of its name, or is listed before the types that are no login. */
  listed?: TypeRule[];
  types?: IngestSettings['types'];
  placeholders?: IngestSettings['placeholders'];
  posthogLogins?: IngestSettings['posthogLogins'];
  dateOrder?: IngestSettings['dateOrder'];
}

/** A type whose value names one person, by the rules or by being neither an email nor a phone. */
export function isLogin({ kind, limit, normalize }: TypeRule): boolean {
  return kind === 'profile' && (limit === 1 || (normalize !== 'email' && normalize !== 'phone'));
}

export function loginType(name: string): TypeRule {
  return { name, kind: 'profile', scope: 'partner', limit: 1, maxLinks: 1000, normalize: 'none' };
}

export function withMends(start: Config, mends: readonly Mend[], shapes: readonly Shape[]): Config {
  const types = [...start.rules.types];
  const ingest = { ...start.ingest };
  const maps = new Map<Shape, ColumnMap>();
  const exclusive = new Set(mends.flatMap(({ columns }) => (columns?.exclusive ? [columns.shape] : [])));
  for (const mend of mends) {
    if (mend.columns) maps.set(mend.columns.shape, { ...maps.get(mend.columns.shape), ...mend.columns.map });
    for (const type of mend.listed ?? []) {
      const place = types.findIndex(({ name }) => name === type.name);
      if (place >= 0) types[place] = type;
      else types.splice(types.findLastIndex(isLogin) + 1, 0, type);
    }
    ingest.types = withTypes(ingest.types, mend.types ?? {});
    ingest.placeholders = [...ingest.placeholders, ...(mend.placeholders ?? [])];
    ingest.posthogLogins = mend.posthogLogins ?? ingest.posthogLogins;
    ingest.dateOrder = mend.dateOrder ?? ingest.dateOrder;
  }
  return {
    rules: { ...start.rules, types },
    ingest: { ...ingest, ...mapSettings(start.ingest, maps, shapes, exclusive) },
  };
}

/** A type is renamed in one step, so one that was renamed to a type follows that type on. */
function withTypes(
  earlier: IngestSettings['types'],
  added: IngestSettings['types'],
): IngestSettings['types'] {
  const follow = (target: string | null): string | null =>
    target !== null && Object.hasOwn(added, target) ? added[target]! : target;
  return {
    ...Object.fromEntries(Object.entries(earlier).map(([name, target]) => [name, follow(target)])),
    ...added,
  };
}

/** A shape's map is everybody's, unless it would misread another shape, or an event's own field such as `id`. */
function mapSettings(
  start: MapSettings,
  maps: ReadonlyMap<Shape, ColumnMap>,
  shapes: readonly Shape[],
  exclusive: ReadonlySet<Shape>,
): MapSettings {
  const settings = { map: { ...start.map }, maps: [...start.maps] };
  for (const [shape, map] of maps) {
    const disagrees = (other: Shape): boolean =>
      Object.keys(map).some(
        (column) => hasKey(other, keyOf(shape, column)) && maps.get(other)?.[column] !== map[column],
      );
    const rivals = shapes.filter((other) => other !== shape && disagrees(other));
    const takesField = Object.entries(map).some(
      ([column, name]) => name !== null && fieldNamed(column) !== undefined,
    );
    if (rivals.length === 0 && !takesField && !exclusive.has(shape) && start.maps.length === 0)
      Object.assign(settings.map, map);
    else settings.maps.unshift({ ...conditionFor(shape, map, [...rivals, ...maps.keys()]), map });
  }
  return settings;
}

/** Keys that tell this shape from the others, and from a native event. */
function conditionFor(
  shape: Shape,
  map: ColumnMap,
  others: readonly Shape[],
): { has: string[]; lacks: string[] } {
  const mapped = Object.keys(map).map((column) => keyOf(shape, column));
  const has = new Set(shape.constantKeys.filter((key) => mapped.includes(key)));
  const lacks = new Set(hasKey(shape, 'ids') ? [] : ['ids']);
  // A lone `id` would fit an OpenRTB request too.
  for (const key of shape.constantKeys) if (has.size < 3) has.add(key);
  for (const other of others) {
    const isToldApart =
      [...has].some((key) => !hasKey(other, key)) || other.constantKeys.some((key) => lacks.has(key));
    if (other === shape || isToldApart) continue;
    const own = shape.constantKeys.find((key) => !hasKey(other, key));
    const theirs = other.constantKeys.find((key) => !hasKey(shape, key));
    if (own !== undefined) has.add(own);
    else if (theirs !== undefined) lacks.add(theirs);
  }
  return { has: [...has], lacks: [...lacks] };
}

/** The top-level key that a column or path is under. */
function keyOf(shape: Shape, column: string): string {
  return shape.columns.find(({ name }) => name === column)?.key ?? column;
}

function hasKey(shape: Shape, key: string): boolean {
  return shape.keys.some((own) => foldName(own) === foldName(key));
}
