/**
 * The graph as Cypher shows it:
 *
 *   (:Key:Identifier {key, id, personId, size, refused, hubLinks, details})
 *     -[:DETERMINISTIC|PROBABILISTIC {first, last, confidence, source, evidence}]->(:Key:Identifier)
 *
 * A tombstone is a :Key alone. `size` is on labels only. A link has `source` when that tells all, or else
 * `evidence`. Properties that would be zero or 1 (a deterministic link's confidence) are left out.
 */
import { overallEvidence } from '../../identity/links.js';
import { type Entry, type Link, type LinkKind, type Source, sourceEntries } from '../../identity/model.js';
import type { LinkKey } from '../../identity/plan/plan.js';
import { decodeEntry, decodeEvidence, encodeEvidence, type EntryRow, type EvidenceRow } from '../codec.js';
import { Conflict } from './connection.js';

export const LINK_TYPES = { deterministic: 'DETERMINISTIC', probabilistic: 'PROBABILISTIC' };
export const ANY_LINK = 'DETERMINISTIC|PROBABILISTIC';

/** `ref` is the `elementId`. */
export interface StoredEntry {
  ref: string;
  entry: Entry;
}

/** A plan hands back the very links that it read, so an edit's `before` is one of these. */
export interface StoredLink extends Link, LinkKey {
  ref: string;
}

export function storedLink(
  { a, b, kind, sources }: Link,
  keyA: string,
  keyB: string,
  ref: string,
): StoredLink {
  return { a, b, kind, sources, keyA, keyB, ref };
}

/** To a reader with no lock, a property that a commit is rewriting can be missing for a moment. */
export function assertWhole(...properties: unknown[]): void {
  if (properties.includes(null)) throw new Conflict('a half-applied commit was read');
}

export function decodeNode(row: EntryRow): Entry {
  const [, id, personId, , details] = row;
  assertWhole(details);
  if (id !== null || personId !== null) assertWhole(id, personId);
  return decodeEntry(row);
}

/** Projects a node as an `EntryRow`. */
export function entryRow(node: string): string {
  return `[${node}.key, ${node}.id, ${node}.personId, ${node}.size, ${node}.details]`;
}

export interface LinkProperties {
  first: number;
  last: number;
  confidence: number | null;
  source: Source | null;
  evidence: string | null;
}

export type LinkRow = [
  a: string,
  b: string,
  first: number,
  last: number,
  confidence: number | null,
  source: Source | null,
  evidence: string | null,
];

/** Projects a relationship as a `LinkRow`. */
export function linkRow(link: string): string {
  const properties = ['first', 'last', 'confidence', 'source', 'evidence'].map((name) => `${link}.${name}`);
  return `[startNode(${link}).id, endNode(${link}).id, ${properties.join(', ')}]`;
}

export function decodeLink([a, b, first, last, confidence, source, evidence]: LinkRow): Link {
  assertWhole(a, b, first, last, source ?? evidence);
  const kind: LinkKind = confidence === null ? 'deterministic' : 'probabilistic';
  const rows: EvidenceRow[] =
    source === null
      ? (JSON.parse(evidence ?? '[]') as EvidenceRow[])
      : [[source, first, last, confidence ?? 1]];
  return { a, b, kind, sources: decodeEvidence(rows) };
}

export function linkProperties(link: Link): LinkProperties {
  const { first, last, confidence, detail } = overallEvidence(link);
  const sources = sourceEntries(link.sources);
  const source = sources.length === 1 && !detail ? sources[0]![0] : null;
  return {
    first,
    last,
    confidence: link.kind === 'deterministic' ? null : confidence,
    source,
    evidence: source === null ? JSON.stringify(encodeEvidence(link.sources)) : null,
  };
}
