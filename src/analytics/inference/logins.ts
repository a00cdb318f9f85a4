/** Who is known to use each device. Only corrections and deterministic links to a profile count, so no guess becomes a label. */
import { countingLinks } from '../../identity/hubs.js';
import { splitIdentifier } from '../../identity/identifier.js';
import { overallEvidence } from '../../identity/links.js';
import { Numbering } from '../../identity/memory/numbering.js';
import { LinkTable, identifierTable } from '../../identity/memory/tables.js';
import type { CorrectionTerms, Link } from '../../identity/model.js';
import { joinLinks } from '../../identity/resolve.js';
import type { RuleBook } from '../../identity/rules.js';
import { type Group, groupsByMember, joinSame } from '../../identity/same.js';

export interface Login {
  /** Names the person that those alone would make. It is the smallest label, whatever the rules' `label`. */
  person: string;
  /** Each type and source of the device's logins. Only within one of these do different values mean anything. */
  issuers: string[];
}

/** True for one person, false for two, and null where the logins don't say. */
export function isMatch(one: Login | undefined, other: Login | undefined): boolean | null {
  if (!one || !other) return null;
  if (one.person === other.person) return true;
  return one.issuers.some((issuer) => other.issuers.includes(issuer)) ? false : null;
}

/** Takes the graph's links one by one, and keeps only what logins need. */
export class LoginCollector {
  private readonly ids = new Numbering<string>();
  private readonly links = new LinkTable();
  private readonly byDevice = new Map<string, { profiles: number[]; issuers: string[] }>();
  private readonly issuers = new Map<string, string>();
  private readonly corrected: ReadonlySet<string>;

  constructor(
    private readonly book: RuleBook,
    private readonly devices: ReadonlySet<string>,
    private readonly corrections: readonly CorrectionTerms[],
  ) {
    this.corrected = new Set(corrections.flatMap(({ ids }) => ids));
    for (const id of this.corrected) this.ids.numberOf(id);
  }

  add(link: Link): void {
    if (link.kind !== 'deterministic') return;
    const ends = [link.a, link.b];
    const profile = ends.find((id) => this.book.typeOf(id).kind === 'profile');
    if (profile === undefined) return;
    const other = profile === link.a ? link.b : link.a;
    const isDevice = this.book.typeOf(other).kind === 'device';
    // A `same` of some other device can still join two logins.
    if (isDevice && !this.devices.has(other) && !this.corrected.has(other)) return;
    this.links.add(this.ids.numberOf(link.a), this.ids.numberOf(link.b), overallEvidence(link));
    if (!isDevice || !this.devices.has(other)) return;

    const known = this.byDevice.get(other) ?? { profiles: [], issuers: [] };
    this.byDevice.set(other, known);
    known.profiles.push(this.ids.numberOf(profile));
    const { type } = splitIdentifier(profile);
    for (const source of Object.keys(link.sources)) known.issuers.push(this.intern(`${type}:${source}`));
  }

  /** By device. One that several people log in on has none, nor has one with a login that is set aside. */
  logins(): Map<string, Login> {
    const { book, corrections, links } = this;
    const ids = this.ids.values;
    const numberOf = (id: string): number => this.ids.numberOf(id);
    const identifiers = identifierTable(ids);
    const blocked = corrections.flatMap(({ kind, ids }) => (kind === 'block' ? ids.map(numberOf) : []));
    const counting = countingLinks(identifiers, links, blocked, book);
    const groups = joinSame(corrections, numberOf, book);
    const labels = joinLinks(identifiers, links, counting, groups, book);

    const countingAt = new Int32Array(ids.length);
    for (const row of counting) {
      countingAt[links.a[row]!]!++;
      countingAt[links.b[row]!]!++;
    }
    const groupOf = groupsByMember(groups);
    const logins = new Map<string, Login>();
    for (const [device, { profiles, issuers }] of this.byDevice) {
      const number = numberOf(device);
      const label = labels[number]!;
      if (countingAt[number]! < profiles.length || profiles.some((one) => labels[one] !== label)) continue;
      // Values that a `same` has joined count as one.
      const owners = new Map<number, Group<number> | number>();
      const isOneOwner = profiles.every((profile) => {
        const [namespace, owner] = [identifiers.namespace[profile]!, groupOf.get(profile) ?? profile];
        if (!owners.has(namespace)) owners.set(namespace, owner);
        return owners.get(namespace) === owner;
      });
      if (isOneOwner) logins.set(device, { person: ids[label]!, issuers });
    }
    return logins;
  }

  /** Millions of devices share a few issuers. */
  private intern(issuer: string): string {
    if (!this.issuers.has(issuer)) this.issuers.set(issuer, issuer);
    return this.issuers.get(issuer)!;
  }
}
