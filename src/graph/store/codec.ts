/** The stored forms that both stores share: JSON tuples. Changing one takes a new format version in both. */
import type { BySource, ChangeCause, Correction, Entry, Evidence, Source } from '../../identity/model.js';
import { sourceEntries } from '../../identity/model.js';
import type { FeedItem } from '../../identity/plan/plan.js';
import { UserError } from '../../support/errors.js';

type Identifier = NonNullable<Entry['identifier']>;

/** What few entries have. */
interface Rare {
  refused?: number;
  shortlist?: Identifier['shortlist'];
  isShared?: true;
  contested?: true;
  tombstones?: Entry['tombstones'];
  corrections?: Identifier['corrections'];
  ordersUntil?: Identifier['ordersUntil'];
}

/** A source's newest sighting, with its earliest event where that is recorded. */
type Sighting = number | [newest: number, earliest: number];

type Details = [
  version: number,
  sources: BySource<Sighting>,
  tallies: Identifier['tallies'],
  counts?: Record<string, number>,
  rare?: Rare,
];

/** An entry as the fields that a store looks at, and the rest as one text. */
export type EntryRow = [
  key: string,
  id: string | null,
  personId: string | null,
  size: number | null,
  details: string,
];

export function encodeEntry({ key, version, identifier, person, tombstones }: Entry): EntryRow {
  const sightings: BySource<Sighting> = {};
  for (const name in identifier?.sources) {
    const source = name as Source;
    const [newest, earliest] = [identifier.sources[source]!, identifier.firstSeen[source]];
    sightings[source] = earliest === undefined ? newest : [newest, earliest];
  }
  const details: Details = [version, sightings, identifier?.tallies ?? {}];
  if (person) details[3] = person.counts;
  const { refused, shortlist, isShared, corrections, ordersUntil } = identifier ?? {};
  if (refused || shortlist || isShared || corrections || ordersUntil || person?.contested || tombstones) {
    details[3] ??= {};
    details[4] = {
      refused: refused || undefined,
      shortlist,
      isShared,
      contested: person?.contested || undefined,
      tombstones,
      corrections,
      ordersUntil,
    };
  }
  return [
    key,
    identifier?.id ?? null,
    identifier?.personId ?? null,
    person?.size ?? null,
    JSON.stringify(details),
  ];
}

export function decodeEntry([key, id, personId, size, details]: EntryRow): Entry {
  const [version, sightings, tallies, counts, rare] = JSON.parse(details) as Details;
  const sources: BySource<number> = {};
  const firstSeen: BySource<number> = {};
  for (const name in sightings) {
    const source = name as Source;
    const sighting = sightings[source]!;
    sources[source] = typeof sighting === 'number' ? sighting : sighting[0];
    if (typeof sighting !== 'number') firstSeen[source] = sighting[1];
  }
  const identifier: Entry['identifier'] =
    id === null || personId === null
      ? undefined
      : { id, personId, sources, firstSeen, tallies, refused: rare?.refused ?? 0 };
  if (identifier && rare?.shortlist) identifier.shortlist = rare.shortlist;
  if (identifier && rare?.isShared) identifier.isShared = true;
  if (identifier && rare?.corrections) identifier.corrections = rare.corrections;
  if (identifier && rare?.ordersUntil) identifier.ordersUntil = rare.ordersUntil;
  const person =
    size === null ? undefined : { size, counts: counts ?? {}, contested: rare?.contested ?? false };
  return { key, version, identifier, person, tombstones: rare?.tombstones };
}

export type EvidenceRow = [
  source: Source,
  first: number,
  last: number,
  confidence: number,
  detail?: Evidence['detail'],
];

export function encodeEvidence(sources: BySource<Evidence>): EvidenceRow[] {
  return sourceEntries(sources).map(([source, { first, last, confidence, detail }]) =>
    detail ? [source, first, last, confidence, detail] : [source, first, last, confidence],
  );
}

export function decodeEvidence(rows: readonly EvidenceRow[]): BySource<Evidence> {
  const sources: BySource<Evidence> = {};
  for (const [source, first, last, confidence, detail] of rows) {
    sources[source] = detail ? { first, last, confidence, detail } : { first, last, confidence };
  }
  return sources;
}

/** A run of changes that differ only in their keys, as those of one person's members do. */
type ChangeRow = [keys: string, personId: string | null, previousPersonId: string | null, cause: ChangeCause];

export function encodeFeedItem({ version, changes, tombstones }: FeedItem): string {
  const rows: ChangeRow[] = [];
  for (const { key, personId, previousPersonId, cause } of changes) {
    const row = rows.at(-1);
    if (row?.[1] === personId && row[2] === previousPersonId && row[3] === cause) row[0] += ` ${key}`;
    else rows.push([key, personId, previousPersonId, cause]);
  }
  return JSON.stringify([version, rows, tombstones]);
}

export function decodeFeedItem(text: string): FeedItem {
  const [version, rows, tombstones] = JSON.parse(text) as [number, ChangeRow[], FeedItem['tombstones']];
  const changes: FeedItem['changes'] = [];
  for (const [keys, personId, previousPersonId, cause] of rows) {
    for (const key of keys.split(' ')) changes.push({ key, personId, previousPersonId, cause });
  }
  return { version, changes, tombstones };
}

/** Sorts corrections by time, as text. It is also the cursor of their list. */
export function placeOfCorrection({ time, id }: Pick<Correction, 'time' | 'id'>): string {
  return `${String(time).padStart(15, '0')}${id}`;
}

export function refuseNewerFormat(found: number, known: number): void {
  if (found <= known) return;
  throw new UserError(
    'newer_format',
    `The store has format ${found}, but this devicegraph reads up to format ${known}. ` +
      'Upgrade devicegraph, or restore a backup from before the newer one ran.',
  );
}
