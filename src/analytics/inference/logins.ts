/** Who is known to use each device. Only deterministic links to a profile count, so no guess becomes a label. */
import { namespaceOf, splitIdentifier } from '../../identity/identifier.js';
import { overallEvidence } from '../../identity/links.js';
import { Numbering } from '../../identity/memory/numbering.js';
import { LinkTable, identifierTable } from '../../identity/memory/tables.js';
import type { Link } from '../../identity/model.js';
import { resolveLabels } from '../../identity/resolve.js';
import type { RuleBook } from '../../identity/rules.js';

export interface Login {
  /** The label that the person would have with those links alone. */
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

  constructor(
    private readonly book: RuleBook,
    private readonly devices: ReadonlySet<string>,
  ) {}

  add(link: Link): void {
    if (link.kind !== 'deterministic') return;
    const ends = [link.a, link.b];
    const profile = ends.find((id) => this.book.typeOf(id).kind === 'profile');
    if (profile === undefined) return;
    const other = profile === link.a ? link.b : link.a;
    const isDevice = this.book.typeOf(other).kind === 'device';
    if (isDevice && !this.devices.has(other)) return;
    this.links.add(this.ids.numberOf(link.a), this.ids.numberOf(link.b), overallEvidence(link));
    if (!isDevice) return;

    const known = this.byDevice.get(other) ?? { profiles: [], issuers: [] };
    this.byDevice.set(other, known);
    known.profiles.push(this.ids.numberOf(profile));
    const { type } = splitIdentifier(profile);
    for (const source of Object.keys(link.sources)) known.issuers.push(this.intern(`${type}:${source}`));
  }

  /** By device. One that several people log in on has none. */
  logins(): Map<string, Login> {
    const ids = this.ids.values;
    const labels = resolveLabels(identifierTable(ids), this.links, this.book);
    const logins = new Map<string, Login>();
    for (const [device, { profiles, issuers }] of this.byDevice) {
      const label = labels[this.ids.numberOf(device)]!;
      const namespaces = new Set(profiles.map((profile) => namespaceOf(ids[profile]!)));
      const isShared =
        namespaces.size < profiles.length || profiles.some((profile) => labels[profile] !== label);
      if (!isShared) logins.set(device, { person: ids[label]!, issuers });
    }
    return logins;
  }

  /** Millions of devices share a few issuers. */
  private intern(issuer: string): string {
    if (!this.issuers.has(issuer)) this.issuers.set(issuer, issuer);
    return this.issuers.get(issuer)!;
  }
}
