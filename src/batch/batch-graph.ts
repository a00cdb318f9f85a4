import { compareText, namespaceOf } from '../identity/identifier.js';
import type { Observation } from '../identity/model.js';
import { Numbering } from '../identity/numbering.js';
import { resolveLabels } from '../identity/resolve.js';
import type { RuleBook } from '../identity/rules.js';
import { csvCell } from '../support/csv.js';
import { Dictionary, viewOf } from '../support/dictionary.js';
import { withRoom } from '../support/typed-arrays.js';
import { LinkSet } from './link-set.js';

/** The ASCII characters that call for no quotes. An identifier starts with its type, so never with a formula. */
const PLAIN = Uint8Array.from({ length: 128 }, (_, code) =>
  Number(csvCell(`a${String.fromCharCode(code)}`).length === 2),
);

/** Every identifier, grouped by person. */
export interface People {
  count: number;
  identifiers: Dictionary;
  /** 1 for an identifier that is sure to need no quotes in CSV. */
  isPlain: Uint8Array;
  /** Person `p` has the members from `starts[p]` up to `starts[p + 1]`. The first is its label. */
  starts: Int32Array;
  members: Int32Array;
}

/** All the evidence of one batch run, in memory, with identifiers as numbers. */
export class BatchGraph {
  readonly links = new LinkSet();
  private readonly identifiers = new Dictionary();
  private readonly namespaces = new Numbering<string>();
  private readonly sources = new Numbering<string | null>();
  private namespace = new Int32Array(16);
  private seen = new Uint8Array(16);
  private isPlain = new Uint8Array(16);
  /** Whether all the text encoded since this was set is plain. */
  private wasPlain = true;
  private scratch = Buffer.alloc(0);
  private scratchView = viewOf(this.scratch);

  constructor(private readonly book: RuleBook) {}

  observe({ identifiers, links, time, partner }: Observation): void {
    const namespaces = identifiers.map(namespaceOf);
    const values = identifiers.map((id, index) => id.slice(namespaces[index]!.length));
    const numbers = this.numbersOf(namespaces, values);
    const source = this.sourceNumber(partner);
    for (const number of numbers) this.see(number);
    for (const { a, b, confidence } of links) {
      this.links.add(
        numbers[identifiers.indexOf(a)]!,
        numbers[identifiers.indexOf(b)]!,
        time,
        confidence,
        source,
      );
    }
  }

  /** Numbers identifiers. One belongs to the graph only once it is seen, since its event may yet be rejected. */
  numbersOf(namespaces: readonly string[], values: readonly string[]): Int32Array {
    const spans = new Int32Array(3 * values.length);
    const isPlain = new Uint8Array(values.length);
    for (let index = 0, end = 0; index < values.length; index++) {
      this.wasPlain = true;
      spans[3 * index] = end;
      spans[3 * index + 1] = end = this.encode(values[index]!, this.encode(namespaces[index]!, end));
      isPlain[index] = Number(this.wasPlain);
    }
    const known = this.identifiers.count;
    const numbers = this.identifiers.addAll(this.scratchView, spans);
    this.seen = withRoom(this.seen, this.identifiers.count);
    this.isPlain = withRoom(this.isPlain, this.identifiers.count);
    this.namespace = withRoom(this.namespace, this.identifiers.count);
    for (let index = 0; index < numbers.length; index++) {
      const number = numbers[index]!;
      if (number < known) continue;
      this.isPlain[number] = isPlain[index]!;
      this.namespace[number] = this.namespaces.numberOf(namespaces[index]!);
    }
    return numbers;
  }

  see(identifier: number): void {
    this.seen[identifier] = 1;
  }

  sourceNumber(partner: string | null): number {
    return this.sources.numberOf(partner);
  }

  /** Applies the rule. Call it once, last. */
  resolve(): People {
    const { identifiers } = this;
    const table = {
      count: identifiers.count,
      namespaces: this.namespaces.values,
      namespace: this.namespace.subarray(0, identifiers.count),
      compareText: (one: number, other: number) => compareEntries(identifiers, one, other),
    };
    const labels = resolveLabels(table, this.links.finish(), this.book);
    return { identifiers, isPlain: this.isPlain, ...groupByLabel(labels, this.seen) };
  }

  /** Writes text into `scratch`, and gives its end. For short ASCII this loop is quicker than `Buffer.write`. */
  private encode(text: string, start: number): number {
    if (start + 3 * text.length > this.scratch.length) {
      this.scratch = Buffer.concat([this.scratch], 2 * (start + 3 * text.length));
      this.scratchView = viewOf(this.scratch);
    }
    const { scratch } = this;
    for (let at = 0; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code > 0x7f || !PLAIN[code]) {
        this.wasPlain = false;
        return start + scratch.write(text, start);
      }
      scratch[start + at] = code;
    }
    return start + text.length;
  }
}

function compareEntries(identifiers: Dictionary, one: number, other: number): number {
  const { bytes, offsets } = identifiers;
  let at = offsets[one]!;
  let otherAt = offsets[other]!;
  const end = at + identifiers.lengthAt(at);
  const otherEnd = otherAt + identifiers.lengthAt(otherAt);
  for (; at < end && otherAt < otherEnd; at++, otherAt++) {
    if (bytes[at] === bytes[otherAt]) continue;
    // UTF-8 and UTF-16 sort alike, except between characters from U+E000 up.
    const sortsAlike = bytes[at]! < 0xee || bytes[otherAt]! < 0xee;
    return sortsAlike
      ? bytes[at]! - bytes[otherAt]!
      : compareText(identifiers.text(one), identifiers.text(other));
  }
  return end - at - (otherEnd - otherAt);
}

/** A counting sort. People come in the order in which their labels were first read. */
function groupByLabel(labels: Int32Array, seen: Uint8Array): Pick<People, 'count' | 'starts' | 'members'> {
  const next = new Int32Array(labels.length);
  for (let id = 0; id < labels.length; id++) next[labels[id]!]! += seen[id]!;

  const starts = new Int32Array(labels.length + 1);
  const members = new Int32Array(labels.length);
  let count = 0;
  for (let label = 0; label < labels.length; label++) {
    const size = next[label]!;
    if (size === 0) continue;
    const start = starts[count]!;
    members[start] = label;
    next[label] = start + 1;
    starts[++count] = start + size;
  }
  for (let id = 0; id < labels.length; id++) if (labels[id] !== id) members[next[labels[id]!]!++] = id;
  return { count, starts: starts.subarray(0, count + 1), members: members.subarray(0, starts[count]) };
}
