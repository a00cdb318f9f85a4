import { cleanActivity } from '../events/activity.js';
import type { Namespace } from '../events/cleaner.js';
import { countryCode } from '../events/country.js';
import { parseConfidence } from '../events/numbers.js';
import { Problem } from '../events/outcome.js';
import { parsePartner } from '../events/partner.js';
import type { EventReader } from '../events/reader.js';
import { identifierCell } from '../files/cells.js';
import type { RowReader } from '../files/table.js';
import { withRoom } from '../support/typed-arrays.js';
import type { BatchGraph } from './batch-graph.js';
import { BLANK, type CodedBlock, type CodedColumn, textsOf } from './coded-blocks.js';

/** A cell's meaning is one of these, or else from 0 up: the number of an identifier, a source or a confidence. */
export const PLACEHOLDER = -1;
export const UNUSUAL = -2;

/** Judges each distinct cell of a table once, with the functions that judge any event. */
export class CellMeanings {
  /** By the meaning of a confidence's cell. */
  readonly confidences: number[] = [];
  private count = 0;
  /** By code, plus one so that `BLANK` has a place. */
  private meanings = Int32Array.of(PLACEHOLDER);
  /** By the code of a partner's cell, and then by column. There is none where the partner can't have that type. */
  private readonly namespaces = new Map<number, (Namespace | undefined)[]>();

  constructor(
    private readonly columns: readonly CodedColumn[],
    private readonly reader: EventReader,
    private readonly rows: RowReader,
    private readonly graph: BatchGraph,
  ) {
    this.addPartner(BLANK, null);
  }

  /** The meaning of each of the block's codes. Blocks must come in order. */
  of(block: CodedBlock): Int32Array {
    this.learn(block);
    const { codes } = block;
    const { meanings } = this;
    const cells = new Int32Array(codes.length);
    for (let at = 0; at < codes.length; at++) cells[at] = meanings[codes[at]! - BLANK]!;
    return cells;
  }

  private learn(block: CodedBlock): void {
    const { columns } = this;
    const { codes, fresh, firstCell } = block;
    const textOf = textsOf(block);
    this.meanings = withRoom(this.meanings, this.count + fresh.length + 1);
    const good = { codes: [] as number[], namespaces: [] as string[], values: [] as string[] };
    for (const at of fresh) {
      const index = at % columns.length;
      const { place, kind, name, byPartner } = columns[index]!;
      const text = textOf(firstCell[(at - index) / columns.length]! + place);
      const code = this.count++;
      const namespace = this.namespaces.get(byPartner ? codes[at - index]! : BLANK)?.[index];
      const meaning = kind === 'field' ? this.judgeField(name, text, code) : this.judgeValue(namespace, text);
      if (typeof meaning === 'number') {
        this.meanings[code - BLANK] = meaning;
        continue;
      }
      good.codes.push(code);
      good.namespaces.push(namespace!.prefix);
      good.values.push(meaning);
    }
    const numbers = this.graph.numbersOf(good.namespaces, good.values);
    good.codes.forEach((code, index) => (this.meanings[code - BLANK] = numbers[index]!));
  }

  /** The cleaned value, or else the cell's meaning. */
  private judgeValue(namespace: Namespace | undefined, text: string): string | number {
    const cell = identifierCell(text);
    if (!namespace || cell instanceof Problem || this.rows.isSuspect(text)) return UNUSUAL;
    const value = this.reader.cleaner.clean(namespace.type, cell);
    return value instanceof Problem ? UNUSUAL : (value ?? PLACEHOLDER);
  }

  private judgeField(field: string, text: string, code: number): number {
    if (field === 'partner') {
      const partner = parsePartner(text);
      if (partner instanceof Problem) return UNUSUAL;
      this.addPartner(code, partner);
      return this.graph.sourceNumber(partner);
    }
    if (field === 'country') {
      const { countries } = this.reader.settings;
      return countries === null || countries.includes(countryCode(text) ?? '') ? 0 : UNUSUAL;
    }
    const parsed = field === 'confidence' ? parseConfidence(text) : cleanActivity({ value: text }, true);
    if (parsed instanceof Problem) return UNUSUAL;
    return typeof parsed === 'number' ? this.confidences.push(parsed) - 1 : 0;
  }

  private addPartner(code: number, partner: string | null): void {
    const namespaces = this.columns.map(({ name }) => this.reader.cleaner.namespace(name, partner));
    this.namespaces.set(
      code,
      namespaces.map((namespace) => (namespace instanceof Problem ? undefined : namespace)),
    );
  }
}
