import { textsOf } from '../connectors/files/row-block.js';
import { cleanActivity } from '../events/activity.js';
import type { PrefixedType } from '../events/cleaner.js';
import { countryCode } from '../events/country.js';
import { identifierCell } from '../events/mapping/cells.js';
import { isEmptyCell } from '../events/mapping/row.js';
import { parseConfidence } from '../events/numbers.js';
import { Problem } from '../events/outcome.js';
import { parsePartner } from '../events/partner.js';
import type { EventReader } from '../events/reader.js';
import type { MemoryGraph } from '../identity/memory/memory-graph.js';
import { withRoom } from '../support/typed-arrays.js';
import { BLANK, type CodedColumn } from './cell-codes.js';
import type { CodedBlock } from './coded-blocks.js';

/** A cell's meaning is one of these, or else from 0 up: the number of an identifier, a source or a confidence. */
export const PLACEHOLDER = -1;
export const UNUSUAL = -2;
/** Nothing but spaces or quotes. */
export const EMPTY = -3;

/** Judges each distinct cell of a table once, with the functions that judge any event. */
export class CellMeanings {
  /** By the meaning of a confidence's cell. */
  readonly confidences: number[] = [];
  private count = 0;
  /** By code. */
  private meanings = new Int32Array(0);
  /** By the code of a partner's cell, and then by column. */
  private readonly namespaces = new Map<number, PrefixedType[]>();

  constructor(
    private readonly columns: readonly CodedColumn[],
    private readonly reader: EventReader,
    private readonly isSuspect: (cell: string) => boolean,
    private readonly graph: MemoryGraph,
  ) {
    this.addPartner(BLANK, null);
  }

  /** Turns codes into their meanings, in place. `BLANK` stays as it is. */
  of(codes: Int32Array): Int32Array {
    const { meanings } = this;
    for (let at = 0; at < codes.length; at++) if (codes[at]! >= 0) codes[at] = meanings[codes[at]!]!;
    return codes;
  }

  /** Judges a block's new cells. Blocks must come in order. */
  learn(block: CodedBlock): void {
    const { columns } = this;
    const { fields, fresh, firstCell } = block;
    const fieldCount = columns.findIndex(({ kind }) => kind === 'type');
    const textOf = textsOf(block);
    this.meanings = withRoom(this.meanings, this.count + fresh.length);
    const good = { codes: [] as number[], namespaces: [] as string[], values: [] as string[] };
    for (const position of fresh) {
      const index = position % columns.length;
      const { place, kind, name, byPartner } = columns[index]!;
      const row = (position - index) / columns.length;
      const text = textOf(firstCell[row]! + place);
      const code = this.count++;
      const namespace = this.namespaces.get(byPartner ? fields[row * fieldCount]! : BLANK)?.[index];
      const meaning = kind === 'field' ? this.judgeField(name, text, code) : this.judgeValue(namespace, text);
      if (typeof meaning === 'number') {
        this.meanings[code] = meaning;
        continue;
      }
      good.codes.push(code);
      good.namespaces.push(namespace!.prefix);
      good.values.push(meaning);
    }
    const numbers = this.graph.numbersOf(good.namespaces, good.values);
    good.codes.forEach((code, index) => (this.meanings[code] = numbers[index]!));
  }

  /** The cleaned value, or else the cell's meaning. */
  private judgeValue(namespace: PrefixedType | undefined, text: string): string | number {
    const cell = identifierCell(text);
    if (!namespace || namespace.isLeftOut || cell instanceof Problem || this.isSuspect(text)) return UNUSUAL;
    if (isEmptyCell(cell)) return EMPTY;
    const value = this.reader.cleaner.clean(namespace.type, cell);
    if (value === null && this.reader.cleaner.isInvalid(namespace.type, cell)) return UNUSUAL;
    return value instanceof Problem ? UNUSUAL : (value ?? PLACEHOLDER);
  }

  private judgeField(field: string, text: string, code: number): number {
    if (field === 'partner') {
      const partner = parsePartner(text);
      const isGood = !(partner instanceof Problem) && this.addPartner(code, partner);
      return isGood ? this.graph.sourceNumber(partner) : UNUSUAL;
    }
    if (field === 'country') {
      const { countries } = this.reader.settings;
      return countries === null || countries.includes(countryCode(text) ?? '') ? 0 : UNUSUAL;
    }
    const parsed = field === 'confidence' ? parseConfidence(text) : cleanActivity({ value: text }, true);
    if (parsed instanceof Problem) return UNUSUAL;
    return typeof parsed === 'number' ? this.confidences.push(parsed) - 1 : 0;
  }

  /** False where a column holds another partner's type, which rejects a row even if its cell is empty. */
  private addPartner(code: number, partner: string | null): boolean {
    const namespaces = this.columns.map(({ name }) => this.reader.cleaner.prefixedType(name, partner));
    const isGood = namespaces.every(
      (namespace): namespace is PrefixedType => !(namespace instanceof Problem),
    );
    if (isGood) this.namespaces.set(code, namespaces);
    return isGood;
  }
}
