import { foldEvidence, overallEvidence } from '../identity/links.js';
import type { Evidence } from '../identity/model.js';
import { GrowingLinkTable, type LinkTable } from '../identity/tables.js';
import { withRoom } from '../support/typed-arrays.js';
import { scramble } from './dictionary.js';

/** What a row of the table stands for, where it is not one source's probabilistic evidence (0 and up). */
const DETERMINISTIC = -1;
const PROBABILISTIC = -2;

/** Folds sightings of links, so that memory follows the distinct links and not the events. */
export class LinkSet {
  private readonly links = new EvidenceTable();
  private readonly bySource = new EvidenceTable();

  /** `source` is any number from 0 that stands for the source. */
  add(one: number, other: number, time: number, confidence: number, source: number): void {
    const sighting = { first: time, last: time, confidence };
    const a = Math.min(one, other);
    const b = Math.max(one, other);
    // Sources differ only in their confidence, so those of a deterministic link need not be kept apart.
    if (confidence === 1) this.links.fold(a, b, DETERMINISTIC, sighting, foldEvidence);
    else this.bySource.fold(a, b, source, sighting, foldEvidence);
  }

  /** Each link once, with its overall evidence. Call it last. */
  finish(): LinkTable {
    const { table } = this.bySource;
    for (let row = 0; row < table.count; row++) {
      this.links.fold(
        table.a[row]!,
        table.b[row]!,
        PROBABILISTIC,
        this.bySource.evidence(row),
        acrossSources,
      );
    }
    return this.links.table;
  }
}

function acrossSources(one: Evidence, other: Evidence): Evidence {
  return overallEvidence({ sources: { 'partner:one': one, 'partner:other': other } });
}

/** A link table with a hash index on each row's ends and tag. */
class EvidenceTable {
  readonly table = new GrowingLinkTable();
  private tags = new Int32Array(16);
  /** Open addressing. A slot holds a row's number plus one. */
  private slots = new Int32Array(32);

  evidence(row: number): Evidence {
    const { first, last, confidence } = this.table;
    return { first: first[row]!, last: last[row]!, confidence: confidence[row]! };
  }

  fold(
    a: number,
    b: number,
    tag: number,
    added: Evidence,
    combine: (known: Evidence, added: Evidence) => Evidence,
  ): void {
    const { table } = this;
    const slot = this.slotOf(a, b, tag);
    const row = this.slots[slot]! - 1;
    if (row >= 0) {
      const { first, last, confidence } = combine(this.evidence(row), added);
      table.first[row] = first;
      table.last[row] = last;
      table.confidence[row] = confidence;
      return;
    }
    this.tags = withRoom(this.tags, table.count + 1);
    this.tags[table.count] = tag;
    table.add(a, b, added);
    this.slots[slot] = table.count;
    if (table.count * 2 > this.slots.length) this.growSlots();
  }

  private slotOf(a: number, b: number, tag: number): number {
    const { slots, table, tags } = this;
    const mask = slots.length - 1;
    for (let slot = scramble(scramble(scramble(a) + b) + tag) & mask; ; slot = (slot + 1) & mask) {
      const row = slots[slot]! - 1;
      if (row < 0 || (table.a[row] === a && table.b[row] === b && tags[row] === tag)) return slot;
    }
  }

  private growSlots(): void {
    const { table, tags } = this;
    this.slots = new Int32Array(this.slots.length * 2);
    for (let row = 0; row < table.count; row++) {
      this.slots[this.slotOf(table.a[row]!, table.b[row]!, tags[row]!)] = row + 1;
    }
  }
}
