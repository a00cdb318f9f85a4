/** Avro records as a table's rows. */
import { logicalReader } from '../../../events/avro/logical-types.js';
import type { AvroType } from '../../../events/avro/schema.js';
import type { JsonObject } from '../../../events/json.js';
import type { TypedColumn } from '../typed-table.js';
import type { AvroRecord } from './records.js';

/** Null unless every datum is a record of one type, or null. */
export function columnsOf(type: AvroType): TypedColumn[] | null {
  const [only, ...others] = branchesOf(type);
  if (only?.kind !== 'record' || others.length > 0) return null;
  return only.fields.map(({ name, type }) => {
    const values = branchesOf(type).flatMap((branch) =>
      branch.kind === 'array' ? branchesOf(branch.items) : [branch],
    );
    return {
      name,
      isNested: values.some(isNested),
      isFloat32: values.length > 0 && values.every(({ kind }) => kind === 'float'),
    };
  });
}

/** Text or a list of texts, as Parquet gives a cell. What is nested stays as it is, for a path to lead into. */
export function cellOf({ value }: AvroRecord, name: string): unknown {
  const cell = (value as JsonObject | null)?.[name] ?? null;
  return Array.isArray(cell) ? cell.map(asText) : asText(cell);
}

/** Whether the text that was not UTF-8 is in one of these cells. */
export function hasLostText({ hasInvalidText }: AvroRecord, cells: readonly unknown[]): boolean {
  return hasInvalidText && JSON.stringify(cells).includes('\uFFFD');
}

function asText(value: unknown): unknown {
  return typeof value === 'number' || typeof value === 'boolean' ? String(value) : value;
}

/** What a value may be, apart from null. */
function branchesOf(type: AvroType): AvroType[] {
  return (type.kind === 'union' ? type.branches : [type]).filter(({ kind }) => kind !== 'null');
}

function isNested(type: AvroType): boolean {
  return type.kind === 'array' || type.kind === 'map' || (type.kind === 'record' && !logicalReader(type));
}
