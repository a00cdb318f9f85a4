import type { Entry, Link, LinkKind } from '../../../identity/model.js';
import type { Commit, LinkKey, Reads } from '../../../identity/plan/plan.js';
import type { Sightings } from '../../../identity/repeats.js';
import { decodeEntry, decodeEvidence, encodeEntry, encodeEvidence, type EvidenceRow } from '../codec.js';
import { memberOf, type PersonPage } from '../store.js';
import type { Rows } from './rows.js';

/**
 * All of an identifier's rows start with its key, so that they share a page: a commit rewrites every page that it
 * touches.
 *
 *   KEY               the entry
 *   KEY 01 MEMBER     on a label: another member of the person
 *   KEY 02|03 FAR     at end `a`: the deterministic or probabilistic link
 *   KEY 04|05 FAR     at end `b`: a pointer to it
 */
const KEY_LENGTH = 32;
const MEMBER = '01';
const LINK = { deterministic: '02', probabilistic: '03' };
const POINTER = { deterministic: '04', probabilistic: '05' };
const PAST_LINKS = '06';
const IS_KEY = /^[0-9a-f]{32}$/;

/** The graph in one LMDB table. Synchronous, so inside a write transaction it sees that transaction. */
export class GraphTable implements Reads {
  constructor(private readonly rows: Rows) {}

  entries(keys: readonly string[]): (Entry | undefined)[] {
    return keys.map((key) => this.entry(key));
  }

  members(personIds: readonly string[]): Entry[] {
    return personIds.flatMap((personId) =>
      [personId, ...this.otherMembers(personId)].map((key) => this.entry(key)!),
    );
  }

  linksOf(keys: readonly string[], limit?: number): Link[] {
    const links: Link[] = [];
    for (const key of keys) {
      for (const row of this.rows.getRange({
        start: key + LINK.deterministic,
        end: key + PAST_LINKS,
        limit,
      })) {
        const tag = tagOf(row.key);
        const kind = kindOfTag(tag);
        const text = tag === LINK[kind] ? row.value : this.rows.get(farKeyOf(row.key) + LINK[kind] + key)!;
        links.push(decodeLink(text, kind));
      }
    }
    return links;
  }

  linksBetween(links: readonly LinkKey[]): (Link | undefined)[] {
    return links.map(({ keyA, keyB, kind }) => {
      const text = this.rows.get(keyA + LINK[kind] + keyB);
      return text === undefined ? undefined : decodeLink(text, kind);
    });
  }

  person(key: string, limit: number, after = ''): PersonPage | undefined {
    const named = IS_KEY.test(key) ? this.entry(key) : undefined;
    if (!named?.identifier) return undefined;
    const { personId } = named.identifier;
    const label = personId === key ? named : this.entry(personId);
    const size = label?.person?.size ?? 0;
    const keys = size > 1 ? this.otherMembers(personId, limit + 1, after) : [];
    if (personId > after) keys.push(personId);
    const page = keys.sort().slice(0, limit);
    const members = page.map((member) =>
      memberOf((member === key ? named : member === personId ? label : this.entry(member))!),
    );
    return { personId, size, members, next: keys.length > limit ? page.at(-1)! : null };
  }

  /** The entries or links among the next `limit` rows, and the row to go on from. */
  scan<T>(
    pick: (row: string, text: string) => T | undefined,
    after: string | undefined,
    limit: number,
  ): { found: T[]; last?: string } {
    const found: T[] = [];
    let last: string | undefined;
    for (const { key, value } of this.rows.getRange({
      start: after === undefined ? '00' : `${after}00`,
      limit,
    })) {
      const item = pick((last = key), value);
      if (item) found.push(item);
    }
    return { found, last };
  }

  write({ entries, links }: Commit): void {
    const { rows } = this;
    for (const { key, before, after } of entries) {
      if (after) rows.put(key, entryText(after));
      else rows.remove(key);
      const from = before?.identifier?.personId ?? key;
      const to = after?.identifier?.personId ?? key;
      if (from !== to && from !== key) rows.remove(from + MEMBER + key);
      if (from !== to && to !== key) rows.put(to + MEMBER + key, '');
    }
    for (const { keyA, keyB, kind, before, after } of links) {
      if (after) rows.put(keyA + LINK[kind] + keyB, linkText(after));
      else rows.remove(keyA + LINK[kind] + keyB);
      if (!before) rows.put(keyB + POINTER[kind] + keyA, '');
      if (!after) rows.remove(keyB + POINTER[kind] + keyA);
    }
  }

  /**
   * Gives false, and writes nothing, unless these sightings are a repeat. Evidence whose `first` is no later has
   * passed its ends' tombstones, and has given them their earliest time, so their entries need not be decoded.
   */
  raiseRepeat({ keyA, keyB, source, first, last }: Sightings): boolean {
    const row = keyA + LINK.deterministic + keyB;
    const text = this.rows.get(row);
    if (text === undefined) return false;
    const link = decodeLink(text, 'deterministic');
    const known = link.sources[source];
    if (!known || first < known.first || this.personIdOf(keyA) !== this.personIdOf(keyB)) return false;
    if (last > known.last) {
      link.sources[source] = { first: known.first, last, confidence: known.confidence };
      this.rows.put(row, linkText(link));
    }
    return true;
  }

  private personIdOf(key: string): string {
    const text = this.rows.get(key)!;
    const start = text.indexOf('\t') + 1;
    return text.slice(start, text.indexOf('\t', start));
  }

  private entry(key: string): Entry | undefined {
    const text = this.rows.get(key);
    return text === undefined ? undefined : entryAt(key, text);
  }

  private otherMembers(personId: string, limit?: number, after = ''): string[] {
    const range = { start: `${personId}${MEMBER}${after}00`, end: personId + LINK.deterministic, limit };
    return [...this.rows.getKeys(range)].map(farKeyOf);
  }
}

/** JSON holds no raw tab, and the identifier, which may, comes last. */
function entryText(entry: Entry): string {
  const [, id, personId, size, details] = encodeEntry(entry);
  return `${details}\t${personId ?? ''}\t${size ?? ''}\t${id ?? ''}`;
}

export function entryAt(row: string, text: string): Entry | undefined {
  if (row.length !== KEY_LENGTH) return undefined;
  const first = text.indexOf('\t');
  const second = text.indexOf('\t', first + 1);
  const third = text.indexOf('\t', second + 1);
  const personId = text.slice(first + 1, second) || null;
  const size = Number(text.slice(second + 1, third)) || null;
  return decodeEntry([row, text.slice(third + 1) || null, personId, size, text.slice(0, first)]);
}

export function linkAt(row: string, text: string): Link | undefined {
  const tag = tagOf(row);
  return tag === LINK.deterministic || tag === LINK.probabilistic
    ? decodeLink(text, kindOfTag(tag))
    : undefined;
}

function linkText({ a, b, sources }: Link): string {
  return JSON.stringify([a, b, encodeEvidence(sources)]);
}

function decodeLink(text: string, kind: LinkKind): Link {
  const [a, b, evidence] = JSON.parse(text) as [string, string, EvidenceRow[]];
  return { a, b, kind, sources: decodeEvidence(evidence) };
}

function tagOf(row: string): string {
  return row.slice(KEY_LENGTH, KEY_LENGTH + 2);
}

function farKeyOf(row: string): string {
  return row.slice(KEY_LENGTH + 2);
}

function kindOfTag(tag: string): LinkKind {
  return tag === LINK.deterministic || tag === POINTER.deterministic ? 'deterministic' : 'probabilistic';
}
