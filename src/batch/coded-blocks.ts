/** Coding a table: its cells become numbers, and only a cell not seen before needs text. */
import type { Input } from '../connectors/files/input.js';
import type { TableLayout } from '../connectors/files/layout.js';
import { type TableBlock, tableBlocks } from '../connectors/files/table.js';
import type { Cleaner } from '../events/cleaner.js';
import type { DateOrder } from '../events/date-text.js';
import type { Column } from '../events/mapping/row.js';
import { Problem } from '../events/outcome.js';
import { Dictionary } from '../identity/memory/dictionary.js';
import { type CellCodes, type CodedColumn, codesOf } from './cell-codes.js';
import { timesOf } from './row-times.js';

/** Plain data, so that a worker thread can be given it. */
export interface CodingJob {
  input: Input;
  layout: TableLayout;
  columns: CodedColumn[];
  dateOrder: DateOrder | null;
}

export interface CodedBlock extends TableBlock, CellCodes {
  times: Float64Array;
}

/** The fields other than the time that can change an outcome. The rest are free text, and no use to the graph. */
const DECIDING_FIELDS = ['partner', 'country', 'confidence', 'value'];

export function decidesOutcome(column: Column): boolean {
  return column !== null && (column.kind !== 'field' || DECIDING_FIELDS.includes(column.name));
}

export function codedColumns({ columns }: TableLayout, cleaner: Cleaner): CodedColumn[] {
  const placed = columns.flatMap((column, place) =>
    column && column.kind !== 'typed' ? [{ ...column, place }] : [],
  );
  const fields = DECIDING_FIELDS.flatMap((field) =>
    placed.filter(({ kind, name }) => kind === 'field' && name === field),
  );
  const coded = [...fields, ...placed.filter(({ kind }) => kind === 'type')];
  return coded.map((column) => {
    const namespace = column.kind === 'type' ? cleaner.prefixedType(column.name, null) : null;
    const isScoped =
      namespace !== null && !(namespace instanceof Problem) && namespace.type.scope === 'partner';
    const group = coded.findIndex(({ kind, name }) => kind === column.kind && name === column.name);
    return { ...column, group, byPartner: isScoped && fields[0]?.name === 'partner' };
  });
}

export async function* codedBlocks(job: CodingJob): AsyncGenerator<CodedBlock> {
  const dictionary = new Dictionary();
  for await (const block of tableBlocks(job.input, job.layout)) {
    const times = timesOf(block, job.layout, job.dateOrder);
    yield { ...block, times, ...codesOf(block, times, job.columns, dictionary) };
  }
}
