/** What a shape's columns are read as under one config, and why. */
import { ColumnNames, isUsed } from '../../events/mapping/columns.js';
import { foldName, ROW_TIME_NAMES } from '../../events/mapping/names.js';
import type { Column } from '../../events/mapping/row.js';
import { Problem } from '../../events/outcome.js';
import type { EventReader } from '../../events/reader.js';
import type { RuleBook, TypeRule } from '../../identity/rules.js';
import { UserError } from '../../support/errors.js';
import type { SampledColumn, Shape } from './shapes.js';

export interface Meaning {
  column: SampledColumn;
  /** Null where it is not read as identifiers or a field. */
  readAs: Column;
  why:
    | 'format'
    | 'name'
    | 'usual name'
    | 'map'
    | 'fallback'
    | 'names a type'
    | 'left out'
    | 'displaced'
    | 'unknown name';
}

export function meaningsOf(shape: Shape, { cleaner, settings }: EventReader): Meaning[] {
  const known = new ColumnNames(cleaner, [], settings);
  const byName =
    shape.kind === 'table' || shape.kind === 'records' || shape.kind === 'native'
      ? mappedMeanings(shape, known)
      : null;
  const meanings = shape.columns.map((column): Meaning => {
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
  return meanings.map((meaning) => withRivals(meaning, meanings, shape, known));
}

/** A usual name gives way to another column of that meaning. JSON records are judged one by one, and may lack the other. */
function withRivals(meaning: Meaning, all: readonly Meaning[], shape: Shape, known: ColumnNames): Meaning {
  const { column, why } = meaning;
  if (why !== 'unknown name' || column.name !== column.key) return meaning;
  const usual: Column = ROW_TIME_NAMES.includes(foldName(column.name))
    ? { kind: 'field', name: 'time' }
    : known.usualMeaningOf(column.name);
  const rivals = all.filter(({ readAs }) => usual !== null && readAs?.name === usual.name);
  if (rivals.length === 0) return meaning;
  const meetsRival = column.values.some((_, row) => rivals.some((rival) => row in rival.column.values));
  return shape.kind === 'records' && !meetsRival
    ? { column, readAs: usual, why: 'usual name' }
    : { column, readAs: null, why: 'displaced' };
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
    .filter(({ why, column }) => (why === 'unknown name' || why === 'displaced') && column.values.length > 0)
    .map(({ column }) => column);
}

/** The columns that are read as a type that passes the test. */
export function columnsOfType(
  meanings: readonly Meaning[],
  book: RuleBook,
  test: (type: TypeRule) => boolean,
): SampledColumn[] {
  return meanings
    .filter(({ readAs }) => readAs?.kind === 'type' && test(book.typeNamed(readAs.name)))
    .map(({ column }) => column);
}

/** The column that names the types of one that is mapped as `@COLUMN`. */
export function typeColumnOf({ readAs }: Meaning, { columns }: Shape): SampledColumn | undefined {
  if (readAs?.kind !== 'typed') return undefined;
  return columns.find(({ name }) => foldName(`@${name}`) === foldName(readAs.name));
}
