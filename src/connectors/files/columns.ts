import type { Cleaner } from '../../events/cleaner.js';
import { type Column, fieldNamed } from '../../events/formats/row.js';
import { Problem } from '../../events/outcome.js';
import { UserError } from '../../support/errors.js';
import type { ColumnMapping } from './options.js';

const MAX_LISTED_NAMES = 20;

/** A column's name as it is compared: letter case, spacing and invisible marks don't count. */
function foldName(name: string): string {
  return name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[\s"_.\p{Cf}-]/gu, '');
}

/** The column's place from 0, where the mapping gives a number. */
export function mappedPlace({ column }: ColumnMapping): number | null {
  return /^\d+$/.test(column) ? Number(column) - 1 : null;
}

/** Decides what each column of a table holds. */
export class ColumnNames {
  constructor(
    private readonly cleaner: Cleaner,
    readonly map: readonly ColumnMapping[],
  ) {}

  /** What a header cell means by itself: a field, a listed type, or nothing. */
  meaningOf(name: string): Column {
    const folded = foldName(name);
    const field = fieldNamed(folded);
    if (field) return { kind: 'field', name: field };
    const exact = this.cleaner.prefixedType(name, null);
    if (!(exact instanceof Problem) && exact.type.listed)
      return { kind: 'type', name: exact.prefix.slice(0, -1) };
    const type = this.cleaner.book.rules.types.find((listed) => foldName(listed.name) === folded);
    return type ? { kind: 'type', name: type.name } : null;
  }

  /** Whether a cell, were it in the header, would name a column that is read or mapped. */
  knows(name: string): boolean {
    const isMapped = (mapping: ColumnMapping): boolean =>
      mappedPlace(mapping) === null && foldName(mapping.column) === foldName(name);
    return this.meaningOf(name) !== null || this.map.some(isMapped);
  }

  /** The meaning of each column. A table with no header has blank names. */
  assign(names: readonly string[]): Column[] {
    const mapped = new Map<number, Column>();
    for (const mapping of this.map) {
      for (const place of placesOf(mapping, names)) {
        if (mapped.has(place)) throw mapError(mapping, 'that column is mapped twice');
        mapped.set(place, this.targetOf(mapping));
      }
    }
    const mappedFields = [...mapped.values()].filter((column) => column?.kind === 'field');
    const columns = names.map((name, place) => {
      if (mapped.has(place)) return mapped.get(place) ?? null;
      const column = this.meaningOf(name);
      return mappedFields.some((field) => field.name === column?.name) ? null : column;
    });
    this.check(columns, names);
    return columns;
  }

  private targetOf(mapping: ColumnMapping): Column {
    if (mapping.name === '') return null;
    const known = this.meaningOf(mapping.name);
    if (known) return known;
    const unlisted = this.cleaner.prefixedType(mapping.name, null);
    if (unlisted instanceof Problem)
      throw mapError(mapping, `"${mapping.name}" is neither a field nor a type's name`);
    return { kind: 'type', name: unlisted.type.name };
  }

  private check(columns: readonly Column[], names: readonly string[]): void {
    columns.forEach((column, place) => {
      const first = columns.findIndex((other) => other?.kind === 'field' && other.name === column?.name);
      if (column?.kind !== 'field' || first === place) return;
      throw new UserError(
        'duplicate_column',
        `Columns ${first + 1} and ${place + 1} are both "${column.name}". Choose one with --map, such as --map ${first + 1}=${column.name}.`,
      );
    });
    if (columns.some((column) => column?.kind === 'type')) return;
    const types = this.cleaner.book.rules.types.map(({ name }) => name).join(', ');
    throw new UserError(
      'no_identifier_column',
      `No column holds identifiers: the header has ${listNames(names)}, and the types are ${types}. ` +
        'Say which columns to use, by name or by number: --map visitor_id=cookie --map 2=user.',
    );
  }
}

/** A notice that names the columns that are not read, so that none is lost unseen. */
export function ignoredColumnsNotice(names: readonly string[], columns: readonly Column[]): string | null {
  const ignored = names.flatMap((name, place) => (columns[place] ? [] : [name.trim() || String(place + 1)]));
  if (ignored.length === 0) return null;
  const noun = ignored.length === 1 ? 'column' : 'columns';
  return `Ignored ${noun} ${listNames(ignored)}. To use a column, give its type or field: --map COLUMN=NAME.`;
}

function placesOf(mapping: ColumnMapping, names: readonly string[]): number[] {
  const place = mappedPlace(mapping);
  if (place !== null && place >= 0 && place < names.length) return [place];
  const placesWhere = (same: (name: string) => boolean): number[] =>
    names.flatMap((name, index) => (same(name) ? [index] : []));
  const exact = placesWhere((name) => name.trim() === mapping.column);
  const places =
    exact.length > 0 ? exact : placesWhere((name) => foldName(name) === foldName(mapping.column));
  if (places.length > 0) return places;
  if (place !== null) throw mapError(mapping, `the columns are numbered from 1 to ${names.length}`);
  throw mapError(mapping, `there is no such column; the header has ${listNames(names)}`);
}

function mapError({ column, name }: ColumnMapping, cause: string): UserError {
  return new UserError('invalid_map', `--map ${column}=${name}: ${cause}.`);
}

function listNames(names: readonly string[]): string {
  // As JSON, so that a control character in a file can't reach the terminal.
  const shown = names.slice(0, MAX_LISTED_NAMES).map((name) => JSON.stringify(name.trim().slice(0, 64)));
  const more = names.length - shown.length;
  return shown.join(', ') + (more > 0 ? ` and ${more} more` : '');
}
