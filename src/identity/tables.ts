/** The graph in columns, with identifiers numbered from 0: small enough to hold tens of millions of links. */
import { compareText, namespaceOf } from './identifier.js';
import type { Evidence } from './model.js';
import { Numbering } from './numbering.js';

export interface IdentifierTable {
  count: number;
  /** The distinct namespaces (`namespaceOf`), and each identifier's place among them. */
  namespaces: readonly string[];
  namespace: Int32Array;
  /** Orders two identifiers as `compareText` orders their whole texts. */
  compareText(one: number, other: number): number;
}

/** Each link once, with its overall evidence and its ends in either order. A confidence of 1 is deterministic. */
export interface LinkTable {
  count: number;
  a: Int32Array;
  b: Int32Array;
  confidence: Float64Array;
  first: Float64Array;
  last: Float64Array;
}

export function identifierTable(ids: readonly string[]): IdentifierTable {
  const namespaces = new Numbering<string>();
  const namespace = new Int32Array(ids.length).map((_, place) =>
    namespaces.numberOf(namespaceOf(ids[place]!)),
  );
  return {
    count: ids.length,
    namespaces: namespaces.values,
    namespace,
    compareText: (one, other) => compareText(ids[one]!, ids[other]!),
  };
}

export class GrowingLinkTable implements LinkTable {
  count = 0;
  a = new Int32Array(16);
  b = new Int32Array(16);
  confidence = new Float64Array(16);
  first = new Float64Array(16);
  last = new Float64Array(16);

  add(a: number, b: number, evidence: Evidence): void {
    if (this.count === this.a.length) this.grow();
    const row = this.count++;
    this.a[row] = a;
    this.b[row] = b;
    this.confidence[row] = evidence.confidence;
    this.first[row] = evidence.first;
    this.last[row] = evidence.last;
  }

  private grow(): void {
    const into = <T extends Int32Array | Float64Array>(larger: T, column: T): T => (
      larger.set(column),
      larger
    );
    const length = this.count * 2;
    this.a = into(new Int32Array(length), this.a);
    this.b = into(new Int32Array(length), this.b);
    this.confidence = into(new Float64Array(length), this.confidence);
    this.first = into(new Float64Array(length), this.first);
    this.last = into(new Float64Array(length), this.last);
  }
}
