/** The graph in columns, with identifiers numbered from 0: small enough to hold tens of millions of links. */
import { withRoom } from '../../support/typed-arrays.js';
import { compareText, namespaceOf } from '../identifier.js';
import type { Evidence } from '../model.js';
import { Numbering } from './numbering.js';

export interface IdentifierTable {
  count: number;
  /** The distinct namespaces (`namespaceOf`), and each identifier's place among them. */
  namespaces: readonly string[];
  namespace: Int32Array;
  /** Orders two identifiers as `compareText` orders their whole texts. */
  compareText(one: number, other: number): number;
  /** Each identifier's earliest time. Only under `label: oldest`. */
  earliest?: Float64Array;
}

export function identifierTable(ids: readonly string[], earliest?: Float64Array): IdentifierTable {
  const namespaces = new Numbering<string>();
  const namespace = new Int32Array(ids.length).map((_, place) =>
    namespaces.numberOf(namespaceOf(ids[place]!)),
  );
  return {
    count: ids.length,
    namespaces: namespaces.values,
    namespace,
    compareText: (one, other) => compareText(ids[one]!, ids[other]!),
    earliest,
  };
}

/** Each link once, with its overall evidence and its ends in either order. A confidence of 1 is deterministic. */
export class LinkTable {
  count = 0;
  a: Int32Array;
  b: Int32Array;
  confidence: Float64Array;
  first: Float64Array;
  last: Float64Array;

  /** The columns have room for this many links, and grow past it. */
  constructor(room = 16) {
    this.a = new Int32Array(room);
    this.b = new Int32Array(room);
    this.confidence = new Float64Array(room);
    this.first = new Float64Array(room);
    this.last = new Float64Array(room);
  }

  add(a: number, b: number, evidence: Evidence): void {
    const row = this.count++;
    if (row === this.a.length) this.grow();
    this.a[row] = a;
    this.b[row] = b;
    this.confidence[row] = evidence.confidence;
    this.first[row] = evidence.first;
    this.last[row] = evidence.last;
  }

  private grow(): void {
    this.a = withRoom(this.a, this.count);
    this.b = withRoom(this.b, this.count);
    this.confidence = withRoom(this.confidence, this.count);
    this.first = withRoom(this.first, this.count);
    this.last = withRoom(this.last, this.count);
  }
}

// The typed arrays' own `filter` gathers into a boxed list, which is several times slower and larger.
export function selectRows(count: number, keep: (row: number) => boolean): Int32Array {
  const rows = new Int32Array(count);
  let kept = 0;
  for (let row = 0; row < count; row++) if (keep(row)) rows[kept++] = row;
  return rows.subarray(0, kept);
}

export function keepRows(rows: Int32Array, keep: (row: number) => boolean): Int32Array {
  return selectRows(rows.length, (index) => keep(rows[index]!)).map((index) => rows[index]!);
}
