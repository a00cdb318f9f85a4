/** The `key=value` folders of a file's path, as columns that all its records share. */
import type { Cleaner } from '../../events/cleaner.js';
import {
  type ColumnMapping,
  type MapSettings,
  mappedPlace,
  typeColumnOf,
} from '../../events/mapping/column-map.js';
import { allCells, ColumnNames, isUsed } from '../../events/mapping/columns.js';
import { foldName } from '../../events/mapping/names.js';
import type { Row } from '../../events/mapping/row.js';
import type { Input } from './input.js';

type PathColumns = Input['pathColumns'];

function valueIn(path: PathColumns, column: string | null): string | undefined {
  return column === null ? undefined : path.findLast(([name]) => foldName(name) === foldName(column))?.[1];
}

/** The mappings that are left for the file's own columns. A type that stands in the path is filled in. */
export function mappingsOfContent(path: PathColumns, mappings: readonly ColumnMapping[]): ColumnMapping[] {
  return mappings.map((mapping) => ({
    ...mapping,
    name: valueIn(path, typeColumnOf(mapping)) ?? mapping.name,
    optional: mapping.optional || valueIn(path, mapping.column) !== undefined,
  }));
}

/** The mappings whose type stands in the path, each as its column and that type. */
export function typesInPath(path: PathColumns, mappings: readonly ColumnMapping[]): [string, string][] {
  return mappings.flatMap((mapping): [string, string][] => {
    const type = valueIn(path, typeColumnOf(mapping));
    return type === undefined ? [] : [[mapping.column, type]];
  });
}

/** What the path adds to each record, and the names of the folders that it comes from. */
export function sharedRow(
  path: PathColumns,
  cleaner: Cleaner,
  given: readonly ColumnMapping[],
  settings: MapSettings,
): Row & { names: string[] } {
  // Of two folders with one key, the inner counts.
  const innermost = [...new Map(path.map((column) => [foldName(column[0]), column])).values()];
  const names = innermost.map(([name]) => name);
  const byName = given.filter((mapping) => mappedPlace(mapping) === null);
  const optional = byName.map((mapping) => ({ ...mapping, optional: true }));
  const table = new ColumnNames(cleaner, optional, settings).assign(names);
  const values = innermost.map(([, value]) => value);
  return {
    columns: table.columns,
    cells: allCells(table, values),
    names: names.filter((_, place) => isUsed(table, place)),
  };
}
