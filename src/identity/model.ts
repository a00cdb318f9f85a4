/** The nouns of the graph. Times are epoch milliseconds. */

/** Where evidence came from: a partner, an event with no partner, or our own inference. */
export type Source = `partner:${string}` | 'direct' | 'inference';
export type BySource<T> = Partial<Record<Source, T>>;

export function sourceOf(partner: string | null): Source {
  return partner === null ? 'direct' : `partner:${partner}`;
}

export function partnerOf(source: Source): string | null {
  return source.startsWith('partner:') ? source.slice('partner:'.length) : null;
}

export function sourceEntries<T>(bySource: BySource<T>): [Source, T][] {
  return Object.entries(bySource) as [Source, T][];
}

/** What the graph takes from an event. */
export interface Observation {
  /** Cleaned and distinct. */
  identifiers: readonly string[];
  /** Pairs of those identifiers, in either order. A confidence of 1 is deterministic. */
  links: readonly ObservedLink[];
  time: number;
  partner: string | null;
  /** Only for a file's row that is read again: when it first arrived. */
  firstRead?: number;
  /** Two of those identifiers that a vendor's event orders to be one person. It makes a `same` correction. */
  same?: readonly [string, string];
}

export interface ObservedLink {
  a: string;
  b: string;
  confidence: number;
}

export type LinkKind = 'deterministic' | 'probabilistic';

/** What one source says of one link. */
export interface Evidence {
  first: number;
  last: number;
  /** That of the newest event, and the highest on a tie. */
  confidence: number;
  /** Why inference believes it. Holds no identifier and no address. */
  detail?: Record<string, number | string | boolean>;
}

/** Names a link. `a` sorts before `b` as text. */
export interface LinkEnds {
  a: string;
  b: string;
  kind: LinkKind;
}

export interface Link extends LinkEnds {
  sources: BySource<Evidence>;
}

export type CorrectionKind = 'same' | 'apart' | 'block';

/** What the rule needs of a correction. */
export interface CorrectionTerms {
  /** Follows from the other two, so the same correction is never stored twice. */
  id: string;
  kind: CorrectionKind;
  /** In text order: two identifiers, or one for `block`. */
  ids: readonly string[];
}

/** The operator's word on who is who. */
export interface Correction extends CorrectionTerms {
  reason: string;
  time: number;
  /** Who made it. */
  by: string;
}

export interface IdentifierRecord {
  id: string;
  personId: string;
  /**
   * Every source that sent it, with the newest sighting that no stored link carries (0 for none).
   * Leaving the rest to the links saves a write per identifier per event.
   */
  sources: BySource<number>;
  /** Each source's earliest event. An upgraded store leaves it to the links until they go (see `labels.ts`). */
  firstSeen: BySource<number>;
  /** Those that name it, in the order of their IDs. */
  corrections?: readonly CorrectionTerms[];
  /** For each `same` whose smaller end this is, by ID: the time up to which a vendor's order for it is a replay. */
  ordersUntil?: Readonly<Record<string, number>>;
  /** Its links, counted by tally (see `hubs.ts`). */
  tallies: Record<string, number>;
  /** Only where a tally is too large to read: the identifier's links outside such tallies. */
  shortlist?: { id: string; kind: LinkKind }[];
  /** Follows from the tallies and the rules. It is stored so that a scan, which knows no rules, can find it, and a plan need not go through the tallies for each link. */
  isShared?: true;
  /** How many of its links are refused. */
  refused: number;
}

/** Enough of a person to merge it without reading its members. */
export interface PersonSummary {
  size: number;
  /** What counts against each limit: members by namespace, and ends of `apart` corrections (see `summary.ts`). */
  counts: Record<string, number>;
  /** Whether any member has a refused link or a refused `same`. */
  contested: boolean;
}

/** Keeps evidence out: all of it, or only one partner's. */
export interface Tombstone {
  partner: string | null;
  /** `identifier` takes it off its activity; the other two delete the activity that was its own. */
  cause: 'identifier' | 'person' | 'opt_out';
  /** Evidence at or before this time is ignored. An opt-out ignores later evidence too. */
  time: number;
}

/** All that is stored under one key. It outlives an erased identifier, and then holds no value. */
export interface Entry {
  key: string;
  /** That of the latest commit that changed its person or its tombstones. */
  version: number;
  identifier?: IdentifierRecord;
  /** Present when the identifier is its person's label. */
  person?: PersonSummary;
  tombstones?: Tombstone[];
}

/** `relabel` is a new ID for the same members, which only `label: oldest` brings about. */
export const CHANGE_CAUSES = [
  ...(['created', 'merge', 'split', 'expiry', 'erasure', 'opt_out', 'rebuild'] as const),
  ...(['correction', 'relabel'] as const),
] as const;
export type ChangeCause = (typeof CHANGE_CAUSES)[number];

/** An identifier's person changed. When the identifier was removed, `identifier` and `personId` are null. */
export interface ChangeRecord {
  key: string;
  identifier: string | null;
  personId: string | null;
  previousPersonId: string | null;
  version: number;
  cause: ChangeCause;
}

/** Evidence older than these times is ignored. They only rise. */
export type Cutoffs = Record<LinkKind, number | null>;

/** One pair's evidence from inference. Null withdraws it. */
export interface InferredLink {
  a: string;
  b: string;
  evidence: Evidence | null;
}
