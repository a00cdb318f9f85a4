/**
 * The graph as Cypher shows it:
 *
 *   (:Key:Identifier {key, id, personId, size, refused, hubLinks, details})
 *     -[:DETERMINISTIC|PROBABILISTIC {first, last, confidence, source, evidence}]->(:Key:Identifier)
 *
 * A tombstone is a :Key alone. `size` is on labels only. A link has `source` when that tells all, or else
 * `evidence`. Properties that would be zero or 1 (a deterministic link's confidence) are left out.
 */
import { overallEvidence } from '../../../identity/links.js';
import { type Entry, type Link, type LinkKind, type Source, sourceEntries } from '../../../identity/model.js';
import type { LinkKey } from '../../../identity/plan/plan.js';
import { decodeEntry, decodeEvidence, encodeEvidence, type EvidenceRow } from '../codec.js';
import { Conflict } from './errors.js';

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
export function assertWhole(isWhole: unknown): asserts isWhole {
  if (!isWhole) throw new Conflict('a half-applied commit was read');
}

/**
 * Projects values as one text, in which a null is empty. That is read in half the time of a list.
 * No stored text is empty or holds a NUL.
 */
export function textRow(...values: string[]): string {
  return values.map((value) => `coalesce(${value}, '')`).join(` + '\\u0000' + `);
}

export function fieldsOf(row: string): string[] {
  return row.split('\0');
}

/** The values that `decodeNode` takes. */
export function nodeFields(node: string): string[] {
  return ['id', 'personId', 'size', 'details'].map((name) => `${node}.${name}`);
}

export function decodeNode(key: string, [id, personId, size, details]: readonly string[]): Entry {
  assertWhole(details && !id === !personId);
  return decodeEntry([key, id || null, personId || null, size ? Number(size) : null, details]);
}

export interface LinkProperties {
  first: number;
  last: number;
  confidence: number | null;
  source: Source | null;
  evidence: string | null;
}

/** The values that `decodeLink` takes. */
export function linkFields(link: string): string[] {
  return ['first', 'last', 'confidence', 'source', 'evidence'].map((name) => `${link}.${name}`);
}

export function decodeLink(
  a: string | undefined,
  b: string | undefined,
  [first, last, confidence, source, evidence]: readonly string[],
): Link {
  assertWhole(a && b && first && last && (source || evidence));
  const kind: LinkKind = confidence ? 'probabilistic' : 'deterministic';
  const rows: EvidenceRow[] = source
    ? [[source as Source, Number(first), Number(last), Number(confidence || 1)]]
    : (JSON.parse(evidence!) as EvidenceRow[]);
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
