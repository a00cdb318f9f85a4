import { countingSort } from './memory/counting-sort.js';
import type { TextDictionary } from './memory/text-dictionary.js';

/** A group whose members the other division puts in several parts. */
export interface MixedGroup {
  group: number;
  /** Its pairs that lie across parts. */
  pairsAcross: number;
  members: Int32Array;
  /** Each member's part. */
  sides: Int32Array;
  partCount: number;
  /** The largest few. */
  parts: Part[];
}

export interface Part {
  side: number;
  identifiers: number;
  examples: string[];
}

const MAX_PARTS = 5;
const MAX_IDENTIFIERS = 3;

/**
 * How one division of identifiers (`groups`) is cut by another (`sides`): the rows of their contingency table. The
 * three columns are side by side, and hold numbers from 0. Two counting sorts make it, so no pair is ever visited.
 */
export class Overlap {
  groupCount = 0;
  mixedCount = 0;
  /** The pairs that share a group, and those that share a side too. */
  pairs = 0;
  sharedPairs = 0;
  /** The mean share of an identifier's group that is on its side. */
  readonly purity: number;
  /** Places in the columns, by group and then by side. */
  private readonly order: Int32Array;
  private readonly starts: Int32Array;
  private readonly pairsAcross: Float64Array;

  constructor(
    private readonly members: Int32Array,
    groups: Int32Array,
    private readonly sides: Int32Array,
  ) {
    const bySide = countingSort(sides, keyCountOf(sides)).sorted;
    const { sorted, starts } = countingSort(
      bySide.map((place) => groups[place]!),
      keyCountOf(groups),
    );
    this.order = sorted.map((at) => bySide[at]!);
    this.starts = starts;
    this.pairsAcross = new Float64Array(starts.length - 1);

    // Summed by size, so that the rounding doesn't depend on the order in which the evidence was read.
    const squaresBySize = new Map<number, number>();
    for (let group = 0; group < this.pairsAcross.length; group++) {
      const size = starts[group + 1]! - starts[group]!;
      if (size === 0) continue;
      let squares = 0;
      this.eachCell(group, (from, to) => (squares += (to - from) ** 2));
      this.groupCount++;
      this.pairs += (size * size - size) / 2;
      this.sharedPairs += (squares - size) / 2;
      this.pairsAcross[group] = (size * size - squares) / 2;
      if (squares < size * size) this.mixedCount++;
      squaresBySize.set(size, (squaresBySize.get(size) ?? 0) + squares);
    }
    const bySize = [...squaresBySize].sort(([one], [other]) => one - other);
    this.purity = bySize.reduce((sum, [size, squares]) => sum + squares / size, 0) / members.length;
  }

  /** Those with the most pairs across parts. Ties go by the text of the identifiers. */
  worst(limit: number, texts: TextDictionary): MixedGroup[] {
    const { pairsAcross, starts } = this;
    const worst = new Leaders<{ group: number; first: number }>(
      limit,
      (one, other) =>
        pairsAcross[other.group]! - pairsAcross[one.group]! || texts.compare(one.first, other.first),
    );
    for (let group = 0; group < pairsAcross.length; group++) {
      if (pairsAcross[group] === 0) continue;
      worst.add({ group, first: this.firstByText(starts[group]!, starts[group + 1]!, texts) });
    }
    return worst.sorted().map(({ group }) => this.mixedGroup(group, texts));
  }

  private mixedGroup(group: number, texts: TextDictionary): MixedGroup {
    const { order, starts } = this;
    const cells = new Leaders<{ from: number; to: number; first: number }>(
      MAX_PARTS,
      (one, other) => other.to - other.from - (one.to - one.from) || texts.compare(one.first, other.first),
    );
    let partCount = 0;
    this.eachCell(group, (from, to) => {
      partCount++;
      cells.add({ from, to, first: this.firstByText(from, to, texts) });
    });
    const parts = cells.sorted().map(({ from, to }): Part => {
      const first = new Leaders<number>(MAX_IDENTIFIERS, (one, other) => texts.compare(one, other));
      for (let at = from; at < to; at++) first.add(this.members[order[at]!]!);
      const examples = first.sorted().map((member) => texts.text(member));
      return { side: this.sides[order[from]!]!, identifiers: to - from, examples };
    });
    const places = order.subarray(starts[group], starts[group + 1]);
    return {
      group,
      pairsAcross: this.pairsAcross[group]!,
      members: places.map((place) => this.members[place]!),
      sides: places.map((place) => this.sides[place]!),
      partCount,
      parts,
    };
  }

  private eachCell(group: number, visit: (from: number, to: number) => void): void {
    const { order, sides } = this;
    const end = this.starts[group + 1]!;
    for (let from = this.starts[group]!, to = from; from < end; from = to) {
      while (to < end && sides[order[to]!] === sides[order[from]!]) to++;
      visit(from, to);
    }
  }

  private firstByText(from: number, to: number, texts: TextDictionary): number {
    let first = this.members[this.order[from]!]!;
    for (let at = from + 1; at < to; at++) {
      const member = this.members[this.order[at]!]!;
      if (texts.compare(member, first) < 0) first = member;
    }
    return first;
  }
}

function keyCountOf(keys: Int32Array): number {
  return keys.reduce((count, key) => Math.max(count, key + 1), 0);
}

/** Keeps the first few of any number of items, without holding or sorting them all. */
class Leaders<Item> {
  private items: Item[] = [];
  private last: Item | undefined;

  constructor(
    private readonly limit: number,
    private readonly compare: (one: Item, other: Item) => number,
  ) {}

  add(item: Item): void {
    if (this.limit === 0 || (this.last !== undefined && this.compare(item, this.last) >= 0)) return;
    if (this.items.push(item) < 2 * this.limit) return;
    this.items = this.sorted();
    this.last = this.items.at(-1);
  }

  sorted(): Item[] {
    return this.items.sort(this.compare).slice(0, this.limit);
  }
}
