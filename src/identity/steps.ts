import { compareText } from './identifier.js';
import { kindOf } from './links.js';
import type { MemoryGraph } from './memory/memory-graph.js';
import type { CorrectionTerms, Link, LinkKind } from './model.js';
import { type Expected, Recomputation } from './recomputation.js';
import { byRank } from './resolve.js';
import { samesInOrder } from './same.js';
import { type LinkEnd, type LinkStatus, linkStatus, refusalOfSame } from './status.js';

/** A link or a `same` correction, as a report names it. `a` sorts before `b`. */
export type NamedStep = { a: string; b: string } & (
  { kind: LinkKind; confidence: number } | { kind: 'same'; correction: string }
);

/**
 * All that may join two identifiers of a resolved graph, numbered: its links by their rows, and then its `same`
 * corrections in the rule's order.
 */
export class Steps {
  readonly count: number;
  readonly a: Int32Array;
  readonly b: Int32Array;
  /** 0 for a link that is set aside. */
  readonly counts: Uint8Array;
  private readonly linkCount: number;
  private readonly same: CorrectionTerms[];
  private readonly byRank: (one: number, other: number) => number;
  private recomputation: Recomputation | undefined;
  /** A hub or a large person is slow to count, and is named again and again. */
  private readonly expected = new Map<string, Expected>();

  constructor(private readonly graph: MemoryGraph) {
    const { identifiers, links, counting } = graph.outcome();
    this.same = samesInOrder(graph.corrections);
    this.linkCount = links.count;
    this.count = links.count + this.same.length;
    const column = (ofLinks: Int32Array, end: number): Int32Array => {
      const ends = new Int32Array(this.count);
      ends.set(ofLinks.subarray(0, links.count));
      ends.set(graph.identifiers.find(this.same.map(({ ids }) => ids[end]!)), links.count);
      return ends;
    };
    this.a = column(links.a, 0);
    this.b = column(links.b, 1);
    this.counts = new Uint8Array(this.count).fill(1, links.count);
    for (const row of counting) this.counts[row] = 1;
    const types = identifiers.namespaces.map((name) => graph.book.typeOf(name));
    this.byRank = byRank(identifiers, types, links, graph.book);
  }

  /** The order in which the rule tries them. The links that it sets aside come last. */
  readonly compare = (one: number, other: number): number => {
    const [isSame, isOtherSame] = [one >= this.linkCount, other >= this.linkCount];
    if (isSame || isOtherSame) return Number(isOtherSame) - Number(isSame) || one - other;
    return this.counts[other]! - this.counts[one]! || this.byRank(one, other);
  };

  named(step: number): NamedStep {
    const { identifiers } = this.graph;
    const ends = [identifiers.text(this.a[step]!), identifiers.text(this.b[step]!)];
    const [a, b] = ends.sort(compareText) as [string, string];
    if (step >= this.linkCount)
      return { a, b, kind: 'same', correction: this.same[step - this.linkCount]!.id };
    const confidence = this.graph.outcome().links.confidence[step]!;
    return { a, b, kind: kindOf(confidence), confidence };
  }

  /** As a store would give it. The step may have been named by the same evidence under other rules. */
  statusOf(step: NamedStep): LinkStatus {
    const { book } = this.graph;
    const [one, other] = [this.endOf(step.a), this.endOf(step.b)];
    if (step.kind === 'same') {
      const reason = refusalOfSame(one, other, book);
      return reason ? { status: 'refused', reason } : { status: 'accepted', reason: null };
    }
    // Times decide a link's rank, and never its status.
    const { confidence, ...ends } = step;
    const link: Link = { ...ends, sources: { direct: { first: 0, last: 0, confidence } } };
    return linkStatus(link, one, other, book);
  }

  private endOf(id: string): LinkEnd {
    const { identifier } = this.expectedOf(id);
    const person = this.expectedOf(identifier.personId).person!;
    // Of two limits that are passed, the one that is named must not depend on the order of reading.
    const counts = Object.entries(person.counts).sort(([one], [other]) => compareText(one, other));
    return { identifier, person: { ...person, counts: Object.fromEntries(counts) } };
  }

  private expectedOf(id: string): Expected {
    // With no hashing, a personId is the label itself.
    this.recomputation ??= new Recomputation(this.graph, (label) => label);
    if (!this.expected.has(id)) {
      const blank = { id, personId: '', sources: {}, firstSeen: {}, tallies: {}, refused: 0 };
      this.expected.set(id, this.recomputation.expectedOf([blank])[0]!);
    }
    return this.expected.get(id)!;
  }
}
