import { withRoom } from '../../support/typed-arrays.js';
import { termsOf } from '../corrections.js';
import { countingLinks } from '../hubs.js';
import { namespaceOf } from '../identifier.js';
import { keyedHash } from '../keys.js';
import { earliestEventOf, earliestOf } from '../labels.js';
import { overallEvidence } from '../links.js';
import type { CorrectionTerms, IdentifierRecord, Link, Observation } from '../model.js';
import { joinLinks } from '../resolve.js';
import type { RuleBook } from '../rules.js';
import { type Group, joinSame } from '../same.js';
import { LinkSet } from './link-set.js';
import { Numbering } from './numbering.js';
import type { IdentifierTable, LinkTable } from './tables.js';
import { TextDictionary } from './text-dictionary.js';

/** Every identifier, grouped by person. */
export interface People {
  count: number;
  identifiers: TextDictionary;
  /** Person `p` has the members from `starts[p]` up to `starts[p + 1]`. The first is its label. */
  starts: Int32Array;
  members: Int32Array;
}

/** What the rule made of a whole graph, step by step. */
export interface Outcome {
  identifiers: IdentifierTable;
  links: LinkTable;
  blocked: number[];
  /** The rows of the links that are not set aside. */
  counting: Int32Array;
  /** The groups of step 3. */
  corrected: Group<number>[];
  /** Each identifier's label. */
  labels: Int32Array;
}

/** A whole graph in typed arrays, with identifiers as numbers. `resolve` fills it from events, and `verify` from a store. */
export class MemoryGraph {
  readonly links = new LinkSet();
  readonly identifiers = new TextDictionary();
  private readonly namespaces = new Numbering<string>();
  private readonly sources = new Numbering<string | null>();
  private namespace = new Int32Array(16);
  private seen = new Uint8Array(16);
  /** Kept only under `label: oldest`. */
  private earliest: Float64Array | undefined;
  /** By kind and identifiers. */
  private readonly named = new Map<string, CorrectionTerms>();
  private applied: Outcome | undefined;

  constructor(readonly book: RuleBook) {
    if (book.rules.label === 'oldest') this.earliest = new Float64Array(16);
  }

  get corrections(): CorrectionTerms[] {
    return [...this.named.values()];
  }

  observe({ identifiers, links, time, partner, same }: Observation): void {
    const numbers = this.addIdentifiers(identifiers, () => time);
    const source = this.sourceNumber(partner);
    for (const { a, b, confidence } of links) {
      const [one, other] = [identifiers.indexOf(a), identifiers.indexOf(b)];
      this.links.add(numbers[one]!, numbers[other]!, time, confidence, source);
    }
    if (same) this.correct([termsOf('same', same, keyedHash(''))]);
  }

  /** To the rule, a stored link is as good as two events of one source: at its first time, and at its last. */
  addStoredLinks(links: readonly Link[]): void {
    const timeAt = (row: number): number => (this.earliest ? earliestEventOf(links[row]!) : Infinity);
    const [ones, others] = (['a', 'b'] as const).map((end) =>
      this.addIdentifiers(
        links.map((link) => link[end]),
        timeAt,
      ),
    );
    const source = this.sourceNumber(null);
    links.forEach((link, row) => {
      const { first, last, confidence } = overallEvidence(link);
      this.links.add(ones![row]!, others![row]!, first, confidence, source);
      if (last > first) this.links.add(ones![row]!, others![row]!, last, confidence, source);
    });
  }

  addStoredIdentifiers(records: readonly IdentifierRecord[]): void {
    this.addIdentifiers(
      records.map(({ id }) => id),
      (place) => earliestOf(records[place]!),
    );
  }

  /** Call it once the identifiers are in. A correction that names any other is passed over. */
  correct(corrections: readonly CorrectionTerms[]): void {
    for (const correction of corrections) {
      if (this.identifiers.find(correction.ids).every((number) => this.has(number)))
        this.named.set(JSON.stringify([correction.kind, correction.ids]), correction);
    }
  }

  /** Numbers identifiers. One belongs to the graph only once it is seen, since its event may yet be rejected. */
  numbersOf(namespaces: readonly string[], values: readonly string[]): Int32Array {
    return this.numbered(values, namespaces, (index) => namespaces[index]!);
  }

  see(identifier: number, time: number): void {
    const { earliest, seen } = this;
    if (earliest && (seen[identifier] === 0 || time < earliest[identifier]!)) earliest[identifier] = time;
    seen[identifier] = 1;
  }

  has(identifier: number): boolean {
    return this.seen[identifier] === 1;
  }

  sourceNumber(partner: string | null): number {
    return this.sources.numberOf(partner);
  }

  /** Applies the rule, once. Nothing may be added afterwards. */
  outcome(): Outcome {
    return (this.applied ??= this.applyRule());
  }

  resolve(): People {
    return { identifiers: this.identifiers, ...groupByLabel(this.outcome().labels, this.seen) };
  }

  /**
   * The same evidence under other rules, with the same numbers. Nothing may be added to either graph afterwards.
   * A hidden identifier loses its links and corrections. Labels go by age only if they do in both graphs.
   */
  under(book: RuleBook, isHidden?: (identifier: number) => boolean): MemoryGraph {
    const graph = new MemoryGraph(book);
    const { identifiers, namespaces, namespace, seen } = this;
    const earliest = graph.earliest && this.earliest;
    const links = isHidden ? linksWithout(this.outcome().links, isHidden) : this.links;
    Object.assign(graph, { identifiers, namespaces, namespace, seen, earliest, links });
    graph.correct(this.corrections.filter(({ ids }) => !isHidden || !identifiers.find(ids).some(isHidden)));
    return graph;
  }

  private applyRule(): Outcome {
    const { book, corrections } = this;
    const { count } = this.identifiers;
    const identifiers: IdentifierTable = {
      count,
      namespaces: this.namespaces.values,
      namespace: this.namespace.subarray(0, count),
      compareText: (one, other) => this.identifiers.compare(one, other),
      earliest: this.earliest,
    };
    const links = this.links.finish();
    const blocked = corrections.flatMap(({ kind, ids }) =>
      kind === 'block' ? [...this.identifiers.find(ids)] : [],
    );
    const counting = countingLinks(identifiers, links, blocked, book);
    const corrected = joinSame(corrections, (id) => this.identifiers.find([id])[0], book);
    const labels = joinLinks(identifiers, links, counting, corrected, book);
    return { identifiers, links, blocked, counting, corrected, labels };
  }

  private addIdentifiers(ids: readonly string[], timeAt: (place: number) => number): Int32Array {
    const numbers = this.numbered(ids, undefined, (index) => namespaceOf(ids[index]!));
    for (let place = 0; place < numbers.length; place++) this.see(numbers[place]!, timeAt(place));
    return numbers;
  }

  private numbered(
    texts: readonly string[],
    prefixes: readonly string[] | undefined,
    namespaceAt: (index: number) => string,
  ): Int32Array {
    const known = this.identifiers.count;
    const numbers = this.identifiers.numbersOf(texts, prefixes);
    this.seen = withRoom(this.seen, this.identifiers.count);
    this.earliest &&= withRoom(this.earliest, this.identifiers.count);
    this.namespace = withRoom(this.namespace, this.identifiers.count);
    for (let index = 0; index < numbers.length; index++) {
      const number = numbers[index]!;
      if (number >= known) this.namespace[number] = this.namespaces.numberOf(namespaceAt(index));
    }
    return numbers;
  }
}

function linksWithout(links: LinkTable, isHidden: (identifier: number) => boolean): LinkSet {
  const { a, b, first, last, confidence } = links;
  const kept = new LinkSet();
  for (let row = 0; row < links.count; row++) {
    if (isHidden(a[row]!) || isHidden(b[row]!)) continue;
    kept.add(a[row]!, b[row]!, first[row]!, confidence[row]!, 0);
    kept.add(a[row]!, b[row]!, last[row]!, confidence[row]!, 0);
  }
  return kept;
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
