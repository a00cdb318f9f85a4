import { withRoom } from '../../support/typed-arrays.js';
import { namespaceOf } from '../identifier.js';
import { overallEvidence } from '../links.js';
import type { Link, Observation } from '../model.js';
import { resolveLabels } from '../resolve.js';
import type { RuleBook } from '../rules.js';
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

/** A whole graph in typed arrays, with identifiers as numbers. `resolve` fills it from events, and `verify` from a store. */
export class MemoryGraph {
  readonly links = new LinkSet();
  readonly identifiers = new TextDictionary();
  private readonly namespaces = new Numbering<string>();
  private readonly sources = new Numbering<string | null>();
  private namespace = new Int32Array(16);
  private seen = new Uint8Array(16);

  constructor(readonly book: RuleBook) {}

  observe({ identifiers, links, time, partner }: Observation): void {
    const numbers = this.addIdentifiers(identifiers);
    const source = this.sourceNumber(partner);
    for (const { a, b, confidence } of links) {
      const [one, other] = [identifiers.indexOf(a), identifiers.indexOf(b)];
      this.links.add(numbers[one]!, numbers[other]!, time, confidence, source);
    }
  }

  /** To the rule, a stored link is as good as two events of one source: at its first time, and at its last. */
  addStoredLinks(links: readonly Link[]): void {
    const ones = this.addIdentifiers(links.map(({ a }) => a));
    const others = this.addIdentifiers(links.map(({ b }) => b));
    const source = this.sourceNumber(null);
    links.forEach((link, row) => {
      const { first, last, confidence } = overallEvidence(link);
      this.links.add(ones[row]!, others[row]!, first, confidence, source);
      if (last > first) this.links.add(ones[row]!, others[row]!, last, confidence, source);
    });
  }

  /** Numbers identifiers. One belongs to the graph only once it is seen, since its event may yet be rejected. */
  numbersOf(namespaces: readonly string[], values: readonly string[]): Int32Array {
    return this.numbered(values, namespaces, (index) => namespaces[index]!);
  }

  see(identifier: number): void {
    this.seen[identifier] = 1;
  }

  sourceNumber(partner: string | null): number {
    return this.sources.numberOf(partner);
  }

  /** The graph as the rule takes it. Call it last. */
  tables(): { identifiers: IdentifierTable; links: LinkTable } {
    const { count } = this.identifiers;
    return {
      identifiers: {
        count,
        namespaces: this.namespaces.values,
        namespace: this.namespace.subarray(0, count),
        compareText: (one, other) => this.identifiers.compare(one, other),
      },
      links: this.links.finish(),
    };
  }

  /** Applies the rule. Call it last. */
  resolve(): People {
    const { identifiers, links } = this.tables();
    const labels = resolveLabels(identifiers, links, this.book);
    return { identifiers: this.identifiers, ...groupByLabel(labels, this.seen) };
  }

  private addIdentifiers(ids: readonly string[]): Int32Array {
    const numbers = this.numbered(ids, undefined, (index) => namespaceOf(ids[index]!));
    for (const number of numbers) this.see(number);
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
    this.namespace = withRoom(this.namespace, this.identifiers.count);
    for (let index = 0; index < numbers.length; index++) {
      const number = numbers[index]!;
      if (number >= known) this.namespace[number] = this.namespaces.numberOf(namespaceAt(index));
    }
    return numbers;
  }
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
