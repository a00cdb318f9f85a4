import { KNOWN_TABLES, type KnownTable } from '../../../events/formats/known-tables.js';
import type { ColumnMap } from '../../../events/mapping/column-map.js';
import { foldName } from '../../../events/mapping/names.js';
import { describeMap, perShape } from '../finding.js';
import type { Meaning } from '../meanings.js';
import type { Shape } from '../shapes.js';

/** The sample lays an array's elements over each other, so a number in a path finds the same column. */
function folded(path: string): string {
  return foldName(path.replace(/\.\d+(?=\.|$)/g, ''));
}

export function knownTableOf({ kind, keys, columns }: Shape): KnownTable | undefined {
  if (kind !== 'table' && kind !== 'records') return undefined;
  const present = new Set([...keys, ...columns.map(({ name }) => name)].map(folded));
  const isPresent = (mark: string): boolean => present.has(folded(mark));
  return KNOWN_TABLES.find(({ marks, lacks = [] }) => marks.every(isPresent) && !lacks.some(isPresent));
}

/** What the table's docs say, where it isn't read so already. The user's own map has the last word. */
function mapFor(table: KnownTable, meanings: readonly Meaning[]): ColumnMap {
  const map: ColumnMap = {};
  const find = (path: string): Meaning | undefined =>
    meanings.find(({ column }) => folded(column.name) === folded(path));
  const isUsers = ({ why }: Meaning): boolean => why === 'map' || why === 'left out';
  const add = (path: string, name: string | null): void => {
    const meaning = find(path)!;
    if (!isUsers(meaning)) map[/\.\d+(\.|$)/.test(path) ? path : meaning.column.name] = name;
  };

  for (const [type, paths] of Object.entries(table.identifiers)) {
    const present = paths.filter(find);
    // A mapped column displaces one that was read for its usual name, so all of a type are mapped or none.
    if (present.some((path) => find(path)!.readAs?.name !== type))
      for (const path of present) add(path, type);
  }
  for (const [field, paths] of Object.entries(table.fields)) {
    const present = paths.filter(find);
    const first = present[0] === undefined ? undefined : find(present[0]);
    const isTaken = meanings.some((meaning) => isUsers(meaning) && meaning.readAs?.name === field);
    if (!first || isTaken || (first.readAs?.name === field && first.why !== 'fallback')) continue;
    for (const path of present) add(path, field);
  }
  for (const path of table.leftOut ?? []) if (find(path)?.readAs) add(path, null);
  return map;
}

export const knownTables = perShape((shape, meanings) => {
  const table = knownTableOf(shape);
  const map = table ? mapFor(table, meanings) : {};
  if (!table || Object.keys(map).length === 0) return [];
  return [
    {
      kind: 'known_table',
      message: `This is ${table.name}, whose columns are not all read as they should be.${table.note ? ` ${table.note}` : ''}`,
      examples: [],
      mend: { columns: { shape, map, exclusive: true } },
      advice: `Read ${describeMap(map)}.`,
    },
  ];
});
