import { countingSort } from '../../identity/memory/counting-sort.js';
import { DisjointSets } from '../../identity/memory/disjoint-sets.js';
import { Numbering } from '../../identity/memory/numbering.js';
import { TextDictionary } from '../../identity/memory/text-dictionary.js';
import type { Observation, ObservedLink } from '../../identity/model.js';
import { withRoom } from '../../support/typed-arrays.js';
import { eventWeight, type Work } from './commit-sizer.js';

/** In identifiers. With no bound, hubs and weak links would tie everybody into one neighbourhood. */
const MAX_NEIGHBOURHOOD = 500;
/** What an identifier takes beside its text, and what a distinct partner, a confidence or a `same` takes at most. */
const IDENTIFIER_BYTES = 32;
const VALUE_BYTES = 200;

/**
 * Holds observations, at about 40 bytes each, and gives them back with each person's side by side. Order never
 * changes the result, but it does change the work: a person whose events share a commit is written once.
 */
export class Backlog {
  count = 0;
  private readonly identifiers = new TextDictionary();
  private readonly partners = new Numbering<string | null>();
  private readonly confidences = new Numbering<number>();
  private times = new Float64Array(0);
  /** 0 for none. It ends soon after the last row that is read again, so others pay nothing for it. */
  private firstReads = new Float64Array(0);
  /** Where each observation's words start; the next one's start is its end. */
  private starts = new Int32Array(1);
  /** An observation: its partner, how many identifiers, those, and then each link's two ends and its confidence. */
  private words = new Int32Array(0);
  /** By row, for the few that have one. */
  private readonly same = new Map<number, Observation['same']>();

  /** About how much memory it holds. */
  get bytes(): number {
    const values = this.partners.values.length + this.confidences.values.length + this.same.size;
    const rows = 12 * this.count + 4 * this.starts[this.count]! + this.firstReads.byteLength;
    return rows + this.identifiers.used + IDENTIFIER_BYTES * this.identifiers.count + VALUE_BYTES * values;
  }

  add(observations: readonly Observation[]): void {
    const ids: string[] = [];
    for (const { identifiers } of observations) for (const id of identifiers) ids.push(id);
    const numbers = this.identifiers.numbersOf(ids);
    this.times = withRoom(this.times, this.count + observations.length);
    this.starts = withRoom(this.starts, this.count + observations.length + 1);
    let at = this.starts[this.count]!;
    let next = 0;
    for (const { identifiers, links, time, partner, firstRead, same } of observations) {
      if (same) this.same.set(this.count, same);
      const words = (this.words = withRoom(this.words, at + 2 + identifiers.length + 3 * links.length));
      words[at++] = this.partners.numberOf(partner);
      words[at++] = identifiers.length;
      for (let left = identifiers.length; left > 0; left--) words[at++] = numbers[next++]!;
      for (const { a, b, confidence } of links) {
        words[at++] = identifiers.indexOf(a);
        words[at++] = identifiers.indexOf(b);
        words[at++] = this.confidences.numberOf(confidence);
      }
      if (firstRead !== undefined) {
        this.firstReads = withRoom(this.firstReads, this.count + 1);
        this.firstReads[this.count] = firstRead;
      }
      this.times[this.count++] = time;
      this.starts[this.count] = at;
    }
  }

  /** Every observation once, with each person's side by side. They become objects only when they are sliced. */
  inOrder(): Work<Observation> {
    const rows = this.byNeighbourhood();
    // Found in the order of memory, which is far quicker than in that of the rows.
    const weights = new Uint16Array(this.count);
    for (let row = 0; row < this.count; row++) weights[row] = eventWeight(this.linkCount(row));
    return {
      length: rows.length,
      weightAt: (place) => weights[rows[place]!]!,
      slice: (start, end) => {
        const texts = new Map<number, string>();
        const observations: Observation[] = [];
        for (const row of rows.subarray(start, end)) observations.push(this.observationAt(row, texts));
        return observations;
      },
    };
  }

  private linkCount(row: number): number {
    const start = this.starts[row]!;
    return (this.starts[row + 1]! - start - 2 - this.words[start + 1]!) / 3;
  }

  /** The rows, sorted by the neighbourhood of their first identifier. */
  private byNeighbourhood(): Int32Array {
    const { words, starts, count } = this;
    const sets = new DisjointSets(this.identifiers.count);
    for (let row = 0; row < count; row++) {
      const first = starts[row]! + 2;
      for (let at = first + 1; at < first + words[first - 1]!; at++) {
        const one = sets.find(words[first]!);
        const other = sets.find(words[at]!);
        if (sets.sizeOf(one) + sets.sizeOf(other) <= MAX_NEIGHBOURHOOD) sets.join(one, other);
      }
    }
    const neighbourhoods = new Int32Array(count).map((_, row) => sets.find(words[starts[row]! + 2]!));
    return countingSort(neighbourhoods, this.identifiers.count).sorted;
  }

  /** `texts` keeps one string for each identifier, which the plan then hashes only once. */
  private observationAt(row: number, texts: Map<number, string>): Observation {
    const { words } = this;
    let at = this.starts[row]!;
    const partner = this.partners.values[words[at++]!] ?? null;
    const identifiers: string[] = [];
    for (let left = words[at++]!; left > 0; left--) {
      const number = words[at++]!;
      let text = texts.get(number);
      if (text === undefined) texts.set(number, (text = this.identifiers.text(number)));
      identifiers.push(text);
    }
    const links: ObservedLink[] = [];
    for (; at < this.starts[row + 1]!; at += 3) {
      const confidence = this.confidences.values[words[at + 2]!]!;
      links.push({ a: identifiers[words[at]!]!, b: identifiers[words[at + 1]!]!, confidence });
    }
    const observation: Observation = { identifiers, links, time: this.times[row]!, partner };
    if (row < this.firstReads.length && this.firstReads[row] !== 0)
      observation.firstRead = this.firstReads[row]!;
    if (this.same.has(row)) observation.same = this.same.get(row);
    return observation;
  }
}
