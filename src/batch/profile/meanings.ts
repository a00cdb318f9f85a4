/** What a shape's columns are read as under one config, and why. */
import { ColumnNames, isUsed } from '../../events/mapping/columns.js';
import { foldName } from '../../events/mapping/names.js';
import type { Column } from '../../events/mapping/row.js';
import { Problem } from '../../events/outcome.js';
import type { EventReader } from '../../events/reader.js';
import { UserError } from '../../support/errors.js';
import type { SampledColumn, Shape } from './shapes.js';

export interface Meaning {
  column: SampledColumn;
  /** Null where it is not read as identifiers or a field. */
  readAs: Column;
  why: 'format' | 'name' | 'usual name' | 'map' | 'fallback' | 'names a type' | 'left out' | 'unknown name';
}

export function meaningsOf(shape: Shape, { cleaner, settings }: EventReader): Meaning[] {
  const known = new ColumnNames(cleaner, [], settings);
  const byName =
    shape.kind === 'table' || shape.kind === 'records' || shape.kind === 'native'
      ? mappedMeanings(shape, known)
      : null;
  return shape.columns.map((column): Meaning => {
    if (!column.isOfFormat) {
      const meaning = byName?.get(foldName(column.name)) ?? { readAs: null, why: 'unknown name' };
      // A native event's identifiers are in `ids`, whatever its other keys are called.
      const isStray = shape.kind === 'native' && meaning.readAs?.kind === 'type' && meaning.why !== 'map';
      return isStray ? { column, readAs: null, why: 'unknown name' } : { column, ...meaning };
    }
    const type = cleaner.prefixedType(column.name, null);
    const isLeftOut = type instanceof Problem || settings.types[column.name] === null;
    return isLeftOut
      ? { column, readAs: null, why: 'left out' }
      : { column, readAs: { kind: 'type', name: type.type.name }, why: 'format' };
  });
}

function mappedMeanings(shape: Shape, known: ColumnNames): Map<string, Omit<Meaning, 'column'>> {
  const meanings = new Map<string, Omit<Meaning, 'column'>>();
  const nameAt = (place: number): string => shape.keys[place] || String(place + 1);
  try {
    const table = known.assign(shape.keys, (place) => shape.nestedKeys.has(shape.keys[place]!));
    shape.keys.forEach((key, place) => {
      const readAs = table.columns[place] ?? null;
      let why: Meaning['why'] = known.meaningOf(key) ? 'name' : 'usual name';
      if (table.mapped.includes(place))
        why = readAs ? 'map' : isUsed(table, place) ? 'names a type' : 'left out';
      else if (!readAs) why = 'unknown name';
      meanings.set(foldName(nameAt(place)), { readAs, why });
    });
    table.further.forEach(({ place, steps }, index) => {
      const readAs = table.columns[shape.keys.length + index] ?? null;
      const why = steps.length === 0 ? 'fallback' : readAs ? 'map' : 'names a type';
      meanings.set(foldName([nameAt(place), ...steps].join('.')), { readAs, why });
    });
  } catch (error) {
    // Such a table is refused whole, which the trial reports.
    if (!(error instanceof UserError)) throw error;
  }
  return meanings;
}

export function holds(meanings: readonly Meaning[], kind: 'type' | 'field', name: string): boolean {
  return meanings.some(({ readAs }) => readAs?.kind === kind && readAs.name === name);
}

/** The columns that nobody has given a meaning, and that have values. */
export function unreadColumns(meanings: readonly Meaning[]): SampledColumn[] {
  return meanings
    .filter(({ why, column }) => why === 'unknown name' && column.values.length > 0)
    .map(({ column }) => column);
}
