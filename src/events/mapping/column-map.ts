/** The user's word on what columns hold, as `--map` and the config give it. */
import { z } from 'zod';
import { TYPE_NAME } from '../../identity/rules.js';
import { foldName } from './names.js';

/** `COLUMN=NAME`. The column is a name, a number from 1 or a path. The name is a type, a field, `@COLUMN` or empty. */
export interface ColumnMapping {
  column: string;
  name: string;
  /** A config serves many inputs, so one that lacks this column is no mistake. */
  optional?: boolean;
}

function isTarget(name: string): boolean {
  return name === '' || /^@./.test(name) || TYPE_NAME.test(name.replace(/@.+/, ''));
}

export const columnMapSchema = z.record(
  z.string().trim().min(1),
  z.string().trim().refine(isTarget, 'expected a type, a field, "@" and a column, or null').nullable(),
);
export type ColumnMap = z.output<typeof columnMapSchema>;

/** A map for the tables and records that have some columns and lack others. */
export const conditionalMapSchema = z.strictObject({
  has: z.array(z.string()).default([]),
  lacks: z.array(z.string()).default([]),
  map: columnMapSchema,
});

export interface MapSettings {
  map: ColumnMap;
  maps: z.output<typeof conditionalMapSchema>[];
}

export const NO_MAPS: MapSettings = { map: {}, maps: [] };

export function mappingsOf(map: ColumnMap): ColumnMapping[] {
  return Object.entries(map).map(([column, name]) => ({ column, name: name ?? '', optional: true }));
}

/** The config's mappings for a table with these columns. Of two for one column, the earlier counts. */
export function configuredMappings({ map, maps }: MapSettings, names: readonly string[]): ColumnMapping[] {
  const present = new Set(names.map(foldName));
  const isPresent = (name: string): boolean => present.has(foldName(name));
  const own = maps.find(({ has, lacks }) => has.every(isPresent) && !lacks.some(isPresent));
  return [...mappingsOf(own?.map ?? {}), ...mappingsOf(map)];
}

/** The column's place from 0, where the mapping gives a number. */
export function mappedPlace({ column }: Pick<ColumnMapping, 'column'>): number | null {
  return /^\d+$/.test(column) ? Number(column) - 1 : null;
}

/** The column that names the type, in `COLUMN=@TYPE_COLUMN`. */
export function typeColumnOf({ name }: ColumnMapping): string | null {
  return name.startsWith('@') ? name.slice(1).trim() : null;
}
