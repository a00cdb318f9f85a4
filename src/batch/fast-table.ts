/**
 * The second half of the fast path. Each distinct cell is judged once, by the same functions as any event, and a
 * row whose cells are all ordinary goes straight into the graph. Every other row takes the general path.
 */
import { cleanActivity } from '../events/activity.js';
import { countryCode } from '../events/country.js';
import { MAX_IDENTIFIERS, MAX_RAW_VALUES } from '../events/limits.js';
import { parseConfidence } from '../events/numbers.js';
import { Problem } from '../events/outcome.js';
import { parsePartner } from '../events/partner.js';
import { checkNotFuture } from '../events/time.js';
import { identifierCell } from '../files/cells.js';
import type { TableLayout } from '../files/layout.js';
import { TableReading } from '../files/read-file.js';
import type { Reading } from '../files/reading.js';
import { withRoom } from '../support/typed-arrays.js';
import type { BatchGraph } from './batch-graph.js';
import { type CodedBlock, type CodedColumn, NO_TIME, NOT_CODED, textsOf } from './coded-blocks.js';

/** A cell's meaning is one of these, or else from 0 up: an identifier's or source's number, or a confidence. */
const PLACEHOLDER = -1;
const UNUSUAL = -2;

/** The meanings of one dictionary's codes. */
class Meanings {
  count = 0;
  values = new Float64Array(16);

  add(meaning: number): void {
    this.values = withRoom(this.values, this.count + 1);
    this.values[this.count++] = meaning;
  }
}

export class FastTable {
  private readonly general: TableReading;
  private readonly meanings: Meanings[];
  /** By the code of the partner's cell. */
  private readonly partners: (string | null)[] = [];
  private readonly firstType: number;
  private readonly partnerAt: number;
  private readonly confidenceAt: number;
  /** A row with no more identifiers than this can't pass a limit. */
  private readonly safeCount: number;
  /** The row at hand: each coded column's meaning, and its distinct identifiers. */
  private readonly cells: Float64Array;
  private readonly identifiers: Int32Array;

  constructor(
    private readonly reading: Reading,
    layout: TableLayout,
    private readonly columns: readonly CodedColumn[],
    private readonly graph: BatchGraph,
  ) {
    this.general = new TableReading(reading, layout);
    this.meanings = columns.map(() => new Meanings());
    this.firstType = columns.findIndex(({ kind }) => kind === 'type');
    this.partnerAt = this.fieldAt('partner');
    this.confidenceAt = this.fieldAt('confidence');
    this.cells = new Float64Array(columns.length);
    this.identifiers = new Int32Array(columns.length);
    this.safeCount = this.countWithinLimits();
  }

  take(block: CodedBlock): void {
    this.general.enter(block);
    const { tally } = this.reading.report;
    const textOf = textsOf(block);
    const unlisted = this.unlistedTypes();
    for (let row = 0; row < block.count; row++) {
      const time = block.times[row] === NO_TIME ? this.reading.arrival.stamp : block.times[row]!;
      const isOrdinary = time !== NOT_CODED && this.lookUpCells(block, row, textOf);
      if (!isOrdinary || checkNotFuture(time, this.reading.now) || !this.addRow(time)) {
        this.general.takeRow(block, row);
        continue;
      }
      for (const type of unlisted) if (type.columns.some((index) => this.cells[index]! >= 0)) type.events++;
    }
    const counted = unlisted
      .filter(({ events }) => events > 0)
      .map(({ name, events }) => [name, events] as const);
    const unlistedTypes = Object.fromEntries(counted);
    tally.merge({ accepted: 0, filtered: 0, rejected: 0, placeholders: 0, reasons: {}, unlistedTypes });
  }

  /** Fills `cells`, and tells whether all are ordinary. It never stops early: every new code must get its meaning. */
  private lookUpCells(block: CodedBlock, row: number, textOf: (cell: number) => string): boolean {
    const { columns, cells } = this;
    const first = row * columns.length;
    let isOrdinary = true;
    for (let index = 0; index < columns.length; index++) {
      const column = columns[index]!;
      const meanings = this.meanings[column.dictionary]!;
      const code = block.codes[first + index]!;
      if (code === meanings.count) {
        const text = textOf(block.firstCell[row]! + column.place);
        const partner = column.byPartner ? this.partners[block.codes[first]!]! : null;
        meanings.add(
          column.kind === 'type'
            ? this.judgeValue(column.name, text, partner)
            : this.judgeField(column.name, text),
        );
      }
      cells[index] = meanings.values[code]!;
      if (cells[index] === UNUSUAL) isOrdinary = false;
    }
    return isOrdinary;
  }

  /** False where the row has no identifier, or may have too many. */
  private addRow(time: number): boolean {
    const { cells, identifiers, graph } = this;
    let count = 0;
    let placeholders = 0;
    for (let index = this.firstType; index < cells.length; index++) {
      const identifier = cells[index]!;
      if (identifier === PLACEHOLDER) placeholders++;
      else if (!isAmong(identifier, identifiers, count)) identifiers[count++] = identifier;
    }
    if (count === 0 || count > this.safeCount) return false;

    const confidence = this.confidenceAt < 0 ? 1 : cells[this.confidenceAt]!;
    const source = this.partnerAt < 0 ? graph.sourceNumber(null) : cells[this.partnerAt]!;
    for (let one = 0; one < count; one++) {
      graph.see(identifiers[one]!);
      for (let other = 0; other < one; other++) {
        graph.links.add(identifiers[one]!, identifiers[other]!, time, confidence, source);
      }
    }
    this.reading.report.tally.accepted++;
    this.reading.report.tally.placeholders += placeholders;
    return true;
  }

  private judgeValue(typeName: string, text: string, partner: string | null): number {
    const { cleaner } = this.reading.reader;
    const namespace = cleaner.namespace(typeName, partner);
    const cell = identifierCell(text);
    if (namespace instanceof Problem || cell instanceof Problem || this.general.rows.isSuspect(text))
      return UNUSUAL;
    const value = cleaner.clean(namespace.type, cell);
    if (value instanceof Problem) return UNUSUAL;
    return value === null ? PLACEHOLDER : this.graph.numberOf(namespace.prefix + value, namespace.prefix);
  }

  private judgeField(field: string, text: string): number {
    if (field === 'partner') {
      const partner = parsePartner(text);
      this.partners.push(partner instanceof Problem ? null : partner);
      return partner instanceof Problem ? UNUSUAL : this.graph.sourceNumber(partner);
    }
    if (field === 'country') {
      const { countries } = this.reading.reader.settings;
      return countries === null || countries.includes(countryCode(text) ?? '') ? 0 : UNUSUAL;
    }
    const parsed = field === 'confidence' ? parseConfidence(text) : cleanActivity({ value: text }, true);
    if (parsed instanceof Problem) return UNUSUAL;
    return typeof parsed === 'number' ? parsed : 0;
  }

  private fieldAt(field: string): number {
    return this.columns.findIndex(({ kind, name }) => kind === 'field' && name === field);
  }

  private countWithinLimits(): number {
    const { cleaner, settings } = this.reading.reader;
    const names = this.columns.slice(this.firstType).map(({ name }) => name.split('@')[0]!);
    const filtersAll = settings.countries !== null && this.fieldAt('country') < 0;
    if (filtersAll || names.length > MAX_RAW_VALUES) return 0;
    const limits = names.map((name) => {
      const limit = cleaner.book.typeNamed(name).limit ?? Infinity;
      return names.filter((other) => other === name).length > limit ? limit : Infinity;
    });
    return Math.min(MAX_IDENTIFIERS, ...limits);
  }

  private unlistedTypes(): { name: string; columns: number[]; events: number }[] {
    const { book } = this.reading.reader.cleaner;
    return this.columns
      .filter(({ kind, dictionary }, index) => kind === 'type' && dictionary === index)
      .filter(({ name }) => !book.typeOf(`${name}:`).listed)
      .map(({ name, dictionary }) => ({
        name,
        columns: this.columns.flatMap((column, index) => (column.dictionary === dictionary ? [index] : [])),
        events: 0,
      }));
  }
}

function isAmong(identifier: number, identifiers: Int32Array, count: number): boolean {
  for (let index = 0; index < count; index++) if (identifiers[index] === identifier) return true;
  return false;
}
