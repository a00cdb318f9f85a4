/** Coding a table: its cells become numbers, and only a cell not seen before needs text. */
import type { Reading } from '../connectors/files/reading.js';
import type { TableBlock } from '../connectors/files/table.js';
import type { Cleaner } from '../events/cleaner.js';
import type { Column } from '../events/mapping/row.js';
import { Problem } from '../events/outcome.js';
import { Dictionary } from '../identity/memory/dictionary.js';
import { type CellCodes, type CodedColumn, codesOf } from './cell-codes.js';
import { type RowShape, timesOf } from './row-times.js';

/** Plain data, so that a worker thread can be given it. */
export interface Coding extends RowShape {
  columns: CodedColumn[];
}

export interface CodedBlock extends TableBlock, CellCodes {
  times: Float64Array;
}

/** The fields other than the time that can change an outcome. The rest are free text, and no use to the graph. */
const DECIDING_FIELDS = ['partner', 'country', 'confidence', 'value'];

/**
 * Coding knows only cells that mean something by themselves. `own` are the columns of a row's cells, and `further`
 * those that are found from them. A row with no time is left for its fallbacks.
 */
export function canBeCoded(own: readonly Column[], further: readonly Column[], reading: Reading): boolean {
  return (
    own.every((column) => column?.kind !== 'typed') &&
    further.every(isTime) &&
    !reading.contextAt(0).shared?.columns.some(decidesOutcome)
  );
}

export function codingOf(own: readonly Column[], firstLine: number, { reader, input }: Reading): Coding {
  return {
    columns: codedColumns(own, reader.cleaner),
    width: own.length,
    firstLine,
    timePlace: own.findIndex(isTime),
    dateOrder: reader.settings.dateOrder ?? input.survey?.dateOrder ?? null,
  };
}

function isTime(column: Column): boolean {
  return column?.kind === 'field' && column.name === 'time';
}

function decidesOutcome(column: Column): boolean {
  return column !== null && (column.kind !== 'field' || DECIDING_FIELDS.includes(column.name));
}

function codedColumns(columns: readonly Column[], cleaner: Cleaner): CodedColumn[] {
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

export async function* codedBlocks(
  blocks: AsyncIterable<TableBlock>,
  coding: Coding,
): AsyncGenerator<CodedBlock> {
  const dictionary = new Dictionary();
  for await (const block of blocks) {
    const times = timesOf(block, coding);
    yield { ...block, times, ...codesOf(block, times, coding.columns, dictionary) };
  }
}
