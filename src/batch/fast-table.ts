import { MAX_IDENTIFIERS, MAX_RAW_VALUES } from '../events/limits.js';
import type { EventReader } from '../events/reader.js';
import { checkNotFuture } from '../events/time.js';
import type { TableLayout } from '../files/layout.js';
import { TableReading } from '../files/read-file.js';
import type { Reading } from '../files/reading.js';
import type { BatchGraph } from './batch-graph.js';
import { CellMeanings, PLACEHOLDER, UNUSUAL } from './cell-meanings.js';
import { type CodedBlock, type CodedColumn, NO_TIME, NOT_CODED } from './coded-blocks.js';

/**
 * The second half of the fast path. A row whose cells are all ordinary goes straight into the graph. Every other
 * row takes the general path, so this never has to say why a row is filtered or rejected.
 */
export class FastTable {
  private readonly general: TableReading;
  private readonly meanings: CellMeanings;
  private readonly firstType: number;
  private readonly partnerAt: number;
  private readonly confidenceAt: number;
  private readonly direct: number;
  private readonly safeCount: number;
  private readonly unlisted: { name: string; indexes: number[] }[];
  /** The distinct identifiers of the row at hand. */
  private readonly identifiers: Int32Array;
  /** Since the last block's counts were passed on. */
  private accepted = 0;
  private placeholders = 0;

  constructor(
    private readonly reading: Reading,
    layout: TableLayout,
    private readonly columns: readonly CodedColumn[],
    private readonly graph: BatchGraph,
  ) {
    const { reader } = reading;
    this.general = new TableReading(reading, layout);
    this.meanings = new CellMeanings(columns, reader, this.general.rows, graph);
    this.firstType = columns.findIndex(({ kind }) => kind === 'type');
    this.partnerAt = fieldAt(columns, 'partner');
    this.confidenceAt = fieldAt(columns, 'confidence');
    this.direct = graph.sourceNumber(null);
    this.safeCount = safeCountOf(columns, reader);
    this.unlisted = unlistedTypesOf(columns, reader);
    this.identifiers = new Int32Array(columns.length);
  }

  take(block: CodedBlock): void {
    this.general.enter(block);
    const cells = this.meanings.of(block);
    const isLeft = this.addRows(cells, block.times);
    for (let row = isLeft.indexOf(1); row >= 0; row = isLeft.indexOf(1, row + 1))
      this.general.takeRow(block, row);

    const width = this.columns.length;
    const unlisted = this.unlisted.map(({ name, indexes }) => {
      const holdsType = (row: number): boolean => indexes.some((index) => cells[row * width + index]! >= 0);
      return [
        name,
        isLeft.reduce((events, left, row) => events + Number(!left && holdsType(row)), 0),
      ] as const;
    });
    const unlistedTypes = Object.fromEntries(unlisted.filter(([, events]) => events > 0));
    const { accepted, placeholders } = this;
    this.reading.report.tally.merge({
      accepted,
      placeholders,
      unlistedTypes,
      filtered: 0,
      rejected: 0,
      reasons: {},
    });
    this.accepted = this.placeholders = 0;
  }

  /** Marks the rows that are left to the general path. */
  private addRows(cells: Int32Array, times: Float64Array): Uint8Array {
    const { arrival, now } = this.reading;
    const isLeft = new Uint8Array(times.length);
    for (let row = 0; row < times.length; row++) {
      const time = times[row] === NO_TIME ? arrival.stamp : times[row]!;
      const isAdded =
        time !== NOT_CODED &&
        !checkNotFuture(time, now) &&
        this.addRow(cells, row * this.columns.length, time);
      isLeft[row] = isAdded ? 0 : 1;
    }
    return isLeft;
  }

  /** False, with nothing added, where the row has an unusual cell, no identifier, or perhaps too many. */
  private addRow(cells: Int32Array, first: number, time: number): boolean {
    const { identifiers, graph, firstType } = this;
    let count = 0;
    let placeholders = 0;
    for (let index = 0; index < identifiers.length; index++) {
      const meaning = cells[first + index]!;
      if (meaning === UNUSUAL) return false;
      if (meaning === PLACEHOLDER) placeholders++;
      else if (index >= firstType && !isAmong(meaning, identifiers, count)) identifiers[count++] = meaning;
    }
    if (count === 0 || count > this.safeCount) return false;

    const confidence =
      this.confidenceAt < 0 ? 1 : this.meanings.confidences[cells[first + this.confidenceAt]!]!;
    const source = this.partnerAt < 0 ? this.direct : cells[first + this.partnerAt]!;
    for (let one = 0; one < count; one++) {
      graph.see(identifiers[one]!);
      for (let other = 0; other < one; other++) {
        graph.links.add(identifiers[one]!, identifiers[other]!, time, confidence, source);
      }
    }
    this.accepted++;
    this.placeholders += placeholders;
    return true;
  }
}

function isAmong(identifier: number, identifiers: Int32Array, count: number): boolean {
  for (let index = 0; index < count; index++) if (identifiers[index] === identifier) return true;
  return false;
}

function fieldAt(columns: readonly CodedColumn[], field: string): number {
  return columns.findIndex(({ kind, name }) => kind === 'field' && name === field);
}

/** A row with no more identifiers than this can't pass a limit. It is 0 where no row can be accepted. */
function safeCountOf(columns: readonly CodedColumn[], { cleaner, settings }: EventReader): number {
  const types = columns
    .filter(({ kind }) => kind === 'type')
    .map(({ name }) => cleaner.book.typeOf(`${name}:`));
  const filtersAll = settings.countries !== null && fieldAt(columns, 'country') < 0;
  if (filtersAll || types.length > MAX_RAW_VALUES) return 0;
  const limitsInReach = types.flatMap(({ name, limit }) =>
    limit !== null && types.filter((type) => type.name === name).length > limit ? [limit] : [],
  );
  return Math.min(MAX_IDENTIFIERS, ...limitsInReach);
}

function unlistedTypesOf(
  columns: readonly CodedColumn[],
  { cleaner }: EventReader,
): { name: string; indexes: number[] }[] {
  return columns
    .filter(
      ({ kind, name, group }, index) =>
        kind === 'type' && group === index && !cleaner.book.typeOf(`${name}:`).listed,
    )
    .map(({ name, group }) => ({
      name,
      indexes: columns.flatMap((column, index) => (column.group === group ? [index] : [])),
    }));
}
