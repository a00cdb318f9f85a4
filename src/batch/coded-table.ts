import type { Reading } from '../connectors/files/reading.js';
import type { TableBlock } from '../connectors/files/table.js';
import { MAX_IDENTIFIERS, MAX_RAW_VALUES } from '../events/limits.js';
import type { Column } from '../events/mapping/row.js';
import type { EventReader } from '../events/reader.js';
import { checkNotFuture } from '../events/time.js';
import type { MemoryGraph } from '../identity/memory/memory-graph.js';
import { BLANK, type CodedColumn } from './cell-codes.js';
import { CellMeanings, EMPTY, PLACEHOLDER, UNUSUAL } from './cell-meanings.js';
import type { CodedBlock } from './coded-blocks.js';
import { NO_TIME, NOT_CODED } from './row-times.js';

/** How one kind of table is read row by row. */
export interface GeneralPath {
  /** Is shown each block, before any of its rows. */
  enter(block: TableBlock): void;
  /** Whether an identifier's cell may make its row something other than an event. */
  isSuspect(cell: string): boolean;
  takeRow(block: TableBlock, row: number): void;
}

/**
 * Reads a table's coded blocks. A row whose cells are all ordinary goes straight into the graph. Every other
 * row takes the general path, so this never has to say why a row is filtered or rejected.
 */
export class CodedTableReader {
  private readonly meanings: CellMeanings;
  private readonly fieldCount: number;
  private readonly partnerAt: number;
  private readonly confidenceAt: number;
  /** The field that a row must fill to be accepted, if any. */
  private readonly requiredAt: number;
  private readonly direct: number;
  private readonly safeCount: number;
  /** Of a row with no time: the stamp, unless another column or the path may have one. */
  private readonly missingTime: number;
  /** By column: its type, where the rules don't list it. */
  private readonly unlisted: (string | null)[];
  /** The distinct identifiers of the row at hand. */
  private readonly identifiers: Int32Array;
  private placeholders = 0;

  constructor(
    private readonly reading: Reading,
    private readonly general: GeneralPath,
    private readonly columns: readonly CodedColumn[],
    further: readonly Column[],
    private readonly graph: MemoryGraph,
  ) {
    const { reader } = reading;
    this.meanings = new CellMeanings(columns, reader, (cell) => general.isSuspect(cell), graph);
    this.fieldCount = columns.findIndex(({ kind }) => kind === 'type');
    this.partnerAt = fieldAt(columns, 'partner');
    this.confidenceAt = fieldAt(columns, 'confidence');
    this.requiredAt = reader.settings.countries === null ? -1 : fieldAt(columns, 'country');
    const fallbacks = [...further, ...(reading.contextAt(0).shared?.columns ?? [])];
    this.missingTime = fallbacks.some((column) => column?.name === 'time')
      ? NOT_CODED
      : reading.arrival.stamp;
    this.direct = graph.sourceNumber(null);
    this.safeCount = safeCountOf(columns, reader);
    this.unlisted = columns.map(({ kind, name }) =>
      kind === 'field' || reader.cleaner.book.typeOf(`${name}:`).listed ? null : name,
    );
    this.identifiers = new Int32Array(columns.length);
  }

  take(block: CodedBlock): void {
    this.general.enter(block);
    this.meanings.learn(block);
    const cells = this.meanings.of(block.codes);
    this.placeholders = 0;
    const left = this.addRows(block.times, this.meanings.of(block.fields), cells, block.ends);
    this.reading.report.counter.merge({
      accepted: block.count - left.length,
      filtered: 0,
      rejected: 0,
      reasons: {},
      placeholders: this.placeholders,
      unlistedTypes: this.unlisted.some(Boolean)
        ? this.countUnlisted(cells, block.positions, new Set(left))
        : {},
    });
    for (const row of left) this.general.takeRow(block, row);
  }

  /** Gives the rows that are left to the general path. */
  private addRows(times: Float64Array, fields: Int32Array, cells: Int32Array, ends: Int32Array): number[] {
    const { now } = this.reading;
    const left = [];
    for (let row = 0, start = 0; row < times.length; start = ends[row++]!) {
      const time = times[row] === NO_TIME ? this.missingTime : times[row]!;
      const at = row * this.fieldCount;
      const isOrdinary = time !== NOT_CODED && !checkNotFuture(time, now) && this.areOrdinary(fields, at);
      const count = isOrdinary ? this.gather(cells, start, ends[row]!) : 0;
      if (count === 0) left.push(row);
      else this.link(count, time, fields, at);
    }
    return left;
  }

  private areOrdinary(fields: Int32Array, at: number): boolean {
    for (let index = 0; index < this.fieldCount; index++) {
      if (fields[at + index] === UNUSUAL || (index === this.requiredAt && fields[at + index] === BLANK))
        return false;
    }
    return true;
  }

  /** Fills `identifiers` and gives their count; 0 where a cell is unusual, or there may be too many. */
  private gather(cells: Int32Array, start: number, end: number): number {
    const { identifiers } = this;
    let placeholders = 0;
    let count = 0;
    for (let cell = start; cell < end; cell++) {
      const meaning = cells[cell]!;
      if (meaning === UNUSUAL) return 0;
      if (meaning === PLACEHOLDER) placeholders++;
      else if (meaning !== EMPTY && !isAmong(meaning, identifiers, count)) identifiers[count++] = meaning;
    }
    if (count === 0 || count > this.safeCount) return 0;
    this.placeholders += placeholders;
    return count;
  }

  private link(count: number, time: number, fields: Int32Array, at: number): void {
    const { identifiers, graph } = this;
    const stated = this.confidenceAt < 0 ? BLANK : fields[at + this.confidenceAt]!;
    const confidence = stated === BLANK ? 1 : this.meanings.confidences[stated]!;
    const partner = this.partnerAt < 0 ? BLANK : fields[at + this.partnerAt]!;
    const source = partner === BLANK ? this.direct : partner;
    for (let one = 0; one < count; one++) {
      graph.see(identifiers[one]!, time);
      for (let other = 0; other < one; other++)
        graph.links.add(identifiers[one]!, identifiers[other]!, time, confidence, source);
    }
  }

  private countUnlisted(cells: Int32Array, positions: Int32Array, left: Set<number>): Record<string, number> {
    const width = this.columns.length;
    const events = this.columns.map(() => 0);
    const lastRow = this.columns.map(() => -1);
    for (let cell = 0; cell < cells.length; cell++) {
      const row = (positions[cell]! / width) | 0;
      const { group } = this.columns[positions[cell]! - row * width]!;
      if (cells[cell]! < 0 || lastRow[group] === row || (left.size > 0 && left.has(row))) continue;
      lastRow[group] = row;
      events[group]!++;
    }
    return Object.fromEntries(
      this.unlisted.flatMap((name, index) => (name && events[index] ? [[name, events[index]]] : [])),
    );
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
