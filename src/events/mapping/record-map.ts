import { messageOf } from '../../support/errors.js';
import type { Cleaner } from '../cleaner.js';
import { isObject, type JsonObject } from '../json.js';
import { memoize } from '../memo.js';
import { Problem } from '../outcome.js';
import { type ColumnMapping, type MapSettings, typeColumnOf } from './column-map.js';
import { allCells, ColumnNames, type TableColumns } from './columns.js';
import { valueAt } from './paths.js';
import { holdsIdentifiers, type Row } from './row.js';

/** Longer lists of keys are not remembered, since they come from events. */
const MAX_REMEMBERED_LENGTH = 8192;

export function isNestedValue(value: unknown): boolean {
  return isObject(value) || (Array.isArray(value) && value.some(isObject));
}

/** Reads JSON records as rows, whose columns are their keys. */
export class RecordMap {
  private readonly names: ColumnNames;
  private readonly paths: string[][];
  private readonly identifierPaths: string[][];
  private readonly remembered = memoize((shape) => this.assign(shape));

  constructor(cleaner: Cleaner, given: readonly ColumnMapping[], settings: MapSettings) {
    // A record may lack any key.
    const optional = given.map((mapping) => ({ ...mapping, optional: true }));
    this.names = new ColumnNames(cleaner, optional, settings);
    const used = this.names.everyMapping.filter(({ name }) => name !== '');
    const isOfIdentifiers = (mapping: ColumnMapping): boolean =>
      typeColumnOf(mapping) !== null || holdsIdentifiers(this.names.targetOf(mapping));
    this.paths = used.map(({ column }) => column.split('.'));
    this.identifierPaths = used.filter(isOfIdentifiers).map(({ column }) => column.split('.'));
  }

  /** Whether the map names identifiers in this record. Keys must match to the letter: `user_id` is not Segment's `userId`. */
  claims(record: JsonObject): boolean {
    if (!this.identifierPaths.some((steps) => valueAt(record, steps, true) !== undefined)) return false;
    // The mapping may be one that is only for records with other keys.
    const row = this.mappedPartOf(record);
    return row instanceof Problem || row.columns.some(holdsIdentifiers);
  }

  /** Whether the map names anything in this record. */
  touches(record: JsonObject): boolean {
    return this.paths.some((steps) => valueAt(record, steps) !== undefined);
  }

  /** Whether the map reaches inside this key. */
  enters(key: string): boolean {
    return this.paths.some(([first]) => first === key);
  }

  columnsOf(record: JsonObject): TableColumns | Problem {
    const shape = JSON.stringify(Object.keys(record).map((key) => [key, isNestedValue(record[key])]));
    return shape.length > MAX_REMEMBERED_LENGTH ? this.assign(shape) : this.remembered(shape);
  }

  rowOf(record: JsonObject): Row | Problem {
    const table = this.columnsOf(record);
    if (table instanceof Problem) return table;
    return { columns: table.columns, cells: allCells(table, Object.values(record)) };
  }

  /** The row without the keys that are read only for their names. */
  mappedPartOf(record: JsonObject): Row | Problem {
    const table = this.columnsOf(record);
    if (table instanceof Problem) return table;
    const { columns, further, mapped } = table;
    const own = columns.length - further.length;
    const isMapped = (place: number): boolean =>
      place < own ? mapped.includes(place) : further[place - own]!.steps.length > 0;
    return {
      columns: columns.map((column, place) => (isMapped(place) ? column : null)),
      cells: allCells(table, Object.values(record)),
    };
  }

  private assign(shape: string): TableColumns | Problem {
    const keys = JSON.parse(shape) as [key: string, isNested: boolean][];
    try {
      return this.names.assign(
        keys.map(([key]) => key),
        (place) => keys[place]![1],
      );
    } catch (error) {
      return new Problem('invalid_record', `Its keys can't be read as columns. ${messageOf(error)}`);
    }
  }
}
