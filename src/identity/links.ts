import type { BySource, Evidence, Link, LinkEnds, LinkKind, Source } from './model.js';

export function kindOf(confidence: number): LinkKind {
  return confidence < 1 ? 'probabilistic' : 'deterministic';
}

export function linkEnds(one: string, other: string, kind: LinkKind): LinkEnds {
  return one < other ? { a: one, b: other, kind } : { a: other, b: one, kind };
}

/** A text that is equal only for the same link. */
export function linkName({ a, b, kind }: LinkEnds): string {
  return `${kind[0]}${a.length}:${a}${b}`;
}

export function farEnd(link: LinkEnds, id: string): string {
  return link.a === id ? link.b : link.a;
}

/**
 * Adds to one source's evidence. Commutative, associative and idempotent, which is why order and redelivery
 * never matter. Gives `known` itself when there is nothing new.
 */
export function foldEvidence(known: Evidence | undefined, added: Evidence): Evidence {
  if (!known) return added;
  const newer = added.last > known.last || (added.last === known.last && added.confidence > known.confidence);
  if (!newer && known.first <= added.first) return known;
  const { last, confidence } = newer ? added : known;
  return { first: Math.min(known.first, added.first), last, confidence };
}

/** The link's own times span its sources', and its confidence is their highest. */
export function overallEvidence(link: Pick<Link, 'sources'>): Evidence {
  let overall: Evidence | undefined;
  for (const source in link.sources) {
    const evidence = link.sources[source as Source];
    if (!evidence) continue;
    overall = overall
      ? {
          first: Math.min(overall.first, evidence.first),
          last: Math.max(overall.last, evidence.last),
          confidence: Math.max(overall.confidence, evidence.confidence),
        }
      : evidence;
  }
  if (!overall) throw new Error('a link has no evidence');
  return overall;
}

/** The link with these sources; undefined with none, since a link is its evidence. */
export function linkWith({ a, b, kind }: LinkEnds, sources: BySource<Evidence>): Link | undefined {
  return Object.keys(sources).length > 0 ? { a, b, kind, sources } : undefined;
}
