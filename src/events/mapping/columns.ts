import { UserError } from '../../support/errors.js';
import type { Cleaner } from '../cleaner.js';
import { Problem } from '../outcome.js';
import {
  type ColumnMapping,
  configuredMappings,
  mappedPlace,
  mappingsOf,
  type MapSettings,
  NO_MAPS,
  typeColumnOf,
} from './column-map.js';
import { foldName, placesByPreference, ROW_TIME_NAMES, usualTypeOf } from './names.js';
import { valueAt } from './paths.js';
import { type Column, fieldNamed, holdsIdentifiers } from './row.js';

const MAX_LISTED_NAMES = 20;

/** A value in a row: the cell at `place`, or with `steps`, something nested in it. */
export interface CellPath {
  place: number;
  steps: string[];
}

/** How a table's rows are read. Plain data, so that a worker thread can be given it. */
export interface TableColumns {
  /** One for each of the table's own columns, and then one for each of `further`. */
  columns: Column[];
  /** Nested values, and the columns that a field falls back on. */
  further: CellPath[];
  /** The table's own columns that a mapping names. */
  mapped: number[];
}

/** A row's own cells, followed by its `further` ones. */
export function allCells({ columns, further }: TableColumns, cells: readonly unknown[]): readonly unknown[] {
  if (further.length === 0) return cells;
  const own = Array.from({ length: columns.length - further.length }, (_, place) => cells[place]);
  return [...own, ...further.map(({ place, steps }) => valueAt(cells[place], steps))];
}

/** Whether anything is taken from one of the table's own columns. */
export function isUsed({ columns, further }: TableColumns, place: number): boolean {
  return (
    Boolean(columns[place]) ||
    further.some((path) => path.place === place) ||
    columns.some((column) => column?.kind === 'typed' && column.typeAt === place)
  );
}

/** Decides what each column of a table holds: by `--map`, then by the config's maps, then by its name. */
export class ColumnNames {
  /** Every mapping that may apply, whatever the table. */
  readonly everyMapping: readonly ColumnMapping[];
  /** Those that decide whether a table has a header: it may lack one if they all go by number. */
  readonly map: readonly ColumnMapping[];

  constructor(
    private readonly cleaner: Cleaner,
    private readonly given: readonly ColumnMapping[],
    private readonly settings: MapSettings = NO_MAPS,
  ) {
    this.everyMapping = [...given, ...[settings, ...settings.maps].flatMap(({ map }) => mappingsOf(map))];
    this.map =
      given.length > 0 ? given : this.everyMapping.filter((mapping) => mappedPlace(mapping) !== null);
  }

  /** What a header cell means by itself: a field, a listed type, or nothing. */
  meaningOf(name: string): Column {
    const field = fieldNamed(name);
    if (field) return { kind: 'field', name: field };
    const renamed = [...this.cleaner.renamedTypes].find(([type]) => foldName(type) === foldName(name));
    if (renamed) return { kind: 'type', name: renamed[1] ?? renamed[0] };
    const exact = this.cleaner.prefixedType(name, null);
    if (!(exact instanceof Problem) && exact.type.listed)
      return { kind: 'type', name: exact.prefix.slice(0, -1) };
    const type = this.cleaner.book.rules.types.find((listed) => foldName(listed.name) === foldName(name));
    return type ? { kind: 'type', name: type.name } : null;
  }

  /** What a usual name such as `user_id` means, in a table where no other column holds that type. */
  usualMeaningOf(name: string): Column {
    const type = usualTypeOf(name);
    return type === undefined ? null : this.meaningOf(type);
  }

  /** Whether a cell, were it in the header, would name a column that is read or mapped. */
  knows(name: string): boolean {
    const isMapped = (mapping: ColumnMapping): boolean =>
      mappedPlace(mapping) === null && foldName(mapping.column) === foldName(name);
    return (this.meaningOf(name) ?? this.usualMeaningOf(name)) !== null || this.everyMapping.some(isMapped);
  }

  /** A table with no header has blank names. A nested column has no meaning but what a map gives it. */
  assign(names: readonly string[], isNested: (place: number) => boolean = () => false): TableColumns {
    const table: TableColumns = { columns: names.map(() => null), further: [], mapped: [] };
    for (const mapping of [...this.given, ...configuredMappings(this.settings, names)]) {
      this.applyMapping(table, mapping, names);
    }
    const mappedFields = new Set(table.columns.map(fieldIn));
    const free = names.map((name, place) => (table.mapped.includes(place) || isNested(place) ? '' : name));
    free.forEach((name, place) => {
      const column = name === '' ? null : this.meaningOf(name);
      if (column && !(column.kind === 'field' && mappedFields.has(fieldIn(column))))
        table.columns[place] = column;
    });
    refuseRepeatedFields(table.columns.slice(0, names.length));

    const unread = free.map((name, place) => (table.columns[place] ? '' : name));
    const held = new Set(table.columns.map((column) => column?.kind === 'type' && column.name.split('@')[0]));
    unread.forEach((name, place) => {
      const column = this.usualMeaningOf(name);
      if (column && !held.has(column.name)) table.columns[place] = column;
    });
    if (!table.columns.some((column) => fieldIn(column) === 'time')) {
      for (const place of placesByPreference(unread, ROW_TIME_NAMES))
        addColumn(table, { place, steps: [] }, { kind: 'field', name: 'time' });
    }
    const isLeftOut = (column: Column): boolean =>
      column?.kind === 'type' && this.cleaner.renamedTypes.get(column.name) === null;
    return { ...table, columns: table.columns.map((column) => (isLeftOut(column) ? null : column)) };
  }

  /** A file is no use without identifiers. */
  requireIdentifiers({ columns }: TableColumns, names: readonly string[]): void {
    if (columns.some(holdsIdentifiers)) return;
    const types = this.cleaner.book.rules.types.map(({ name }) => name).join(', ');
    throw new UserError(
      'no_identifier_column',
      `No column holds identifiers: the header has ${listNames(names)}, and the types are ${types}. ` +
        'Say which columns to use, by name or by number: --map visitor_id=cookie --map 2=user. ' +
        'Or let `devicegraph profile` find them.',
    );
  }

  /** What a mapping's name means, unless it is `@COLUMN`. */
  targetOf(mapping: ColumnMapping): Column {
    if (mapping.name === '') return null;
    if (foldName(mapping.name) === 'eventname') return { kind: 'field', name: 'eventName' };
    const known = this.meaningOf(mapping.name);
    if (known) return known;
    const unlisted = this.cleaner.prefixedType(mapping.name, null);
    if (unlisted instanceof Problem)
      throw mapError(mapping, `"${mapping.name}" is neither a field nor a type's name`);
    return { kind: 'type', name: unlisted.type.name };
  }

  private applyMapping(table: TableColumns, mapping: ColumnMapping, names: readonly string[]): void {
    for (const path of pathsOf(mapping.column, mapping, names)) {
      const isOwn = path.steps.length === 0;
      const isRepeat = isOwn
        ? table.mapped.includes(path.place)
        : table.further.some((other) => samePath(other, path));
      if (isRepeat && mapping.optional) continue;
      if (isRepeat) throw mapError(mapping, 'that column is mapped twice');
      if (!table.mapped.includes(path.place) && isOwn) table.mapped.push(path.place);

      const typeColumn = typeColumnOf(mapping);
      if (typeColumn === null) {
        const column = this.targetOf(mapping);
        // Two flags for one field are a slip, which `refuseRepeatedFields` names. A config lists what to fall back on.
        if (isOwn && !mapping.optional) table.columns[path.place] = column;
        else addColumn(table, path, column);
        continue;
      }
      const [typePath] = pathsOf(typeColumn, mapping, names);
      if (!typePath) continue;
      if (typePath.steps.length === 0) table.mapped.push(typePath.place);
      addColumn(table, path, { kind: 'typed', name: mapping.name, typeAt: addColumn(table, typePath, null) });
    }
  }
}

/** The event field that a column fills. */
function fieldIn(column: Column): string | undefined {
  if (column?.kind !== 'field') return undefined;
  return column.name === 'eventName' ? 'action' : column.name;
}

/** Gives the column's place. A field's second column goes after all others, so that the first wins. */
function addColumn(table: TableColumns, path: CellPath, column: Column): number {
  const field = fieldIn(column);
  const isFallback = field !== undefined && table.columns.some((other) => fieldIn(other) === field);
  if (path.steps.length === 0 && !isFallback) {
    table.columns[path.place] ??= column;
    return path.place;
  }
  table.further.push(path);
  return table.columns.push(column) - 1;
}

function samePath(one: CellPath, other: CellPath): boolean {
  return one.place === other.place && one.steps.join('.') === other.steps.join('.');
}

function refuseRepeatedFields(columns: readonly Column[]): void {
  columns.forEach((column, place) => {
    const first = columns.findIndex((other) => fieldIn(other) === fieldIn(column));
    if (column?.kind !== 'field' || first === place) return;
    throw new UserError(
      'duplicate_column',
      `Columns ${first + 1} and ${place + 1} are both "${column.name}". Choose one with --map, such as --map ${first + 1}=${column.name}.`,
    );
  });
}

/** Where a mapping's column is: by number, by name, or else as a path that starts with a column's name. */
function pathsOf(column: string, mapping: ColumnMapping, names: readonly string[]): CellPath[] {
  // A config's numbers are for its tables with no header, and must not claim the columns of others.
  const numbered = mapping.optional && names.some(Boolean) ? null : mappedPlace({ column });
  if (numbered !== null && numbered >= 0 && numbered < names.length) return [{ place: numbered, steps: [] }];
  const steps = column.split('.');
  for (let taken = steps.length; taken > 0; taken--) {
    const places = placesNamed(steps.slice(0, taken).join('.'), names);
    if (places.length > 0) return places.map((place) => ({ place, steps: steps.slice(taken) }));
  }
  if (mapping.optional) return [];
  if (numbered !== null) throw mapError(mapping, `the columns are numbered from 1 to ${names.length}`);
  const which = column === mapping.column ? 'such column' : `column ${JSON.stringify(column)}`;
  throw mapError(mapping, `there is no ${which}; the header has ${listNames(names)}`);
}

function placesNamed(wanted: string, names: readonly string[]): number[] {
  const placesWhere = (same: (name: string) => boolean): number[] =>
    names.flatMap((name, place) => (name !== '' && same(name) ? [place] : []));
  const exact = placesWhere((name) => name.trim() === wanted);
  return exact.length > 0 ? exact : placesWhere((name) => foldName(name) === foldName(wanted));
}

function mapError({ column, name }: ColumnMapping, cause: string): UserError {
  return new UserError('invalid_map', `--map ${column}=${name}: ${cause}.`);
}

export function listNames(names: readonly string[]): string {
  // As JSON, so that a control character in a file can't reach the terminal.
  const shown = names.slice(0, MAX_LISTED_NAMES).map((name) => JSON.stringify(name.trim().slice(0, 64)));
  const more = names.length - shown.length;
  return shown.join(', ') + (more > 0 ? ` and ${more} more` : '');
}
