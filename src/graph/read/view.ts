import { createCipheriv, createDecipheriv } from 'node:crypto';
import { splitIdentifier } from '../../identity/identifier.js';
import type { KeyOf } from '../../identity/keys.js';
import { compareLabels } from '../../identity/labels.js';
import { type Source, sourceOf } from '../../identity/model.js';
import type { RuleBook } from '../../identity/rules.js';
import type { Member } from '../store/store.js';
import type { CoopSettings } from './settings.js';

export type { Member };

/** A person as stored, with all its members unless it is larger than the view's `maxPersonSize`. */
export interface StoredPerson {
  personId: string;
  size: number;
  members: readonly Member[];
}

/** A person as one caller may see it. */
export interface SeenPerson {
  personId: string;
  ids: string[];
}

/** What one caller may learn of the graph. Every answer that can reach a partner is made through one. */
export interface View {
  /** Null for the operator, who sees everything. */
  readonly partner: string | null;
  readonly maxPersonSize: number;
  /** Whether the caller may ask about this identifier. If not, it must answer like an unknown one. */
  knows(member: Member): boolean;
  /** None if the caller knows no member; one per known member if the person is too large; otherwise one. */
  show(person: StoredPerson): SeenPerson[];
  /** A key as the caller is given it, in a personId or a cursor. Both forms are 32 hex digits. */
  conceal(key: string): string;
  reveal(token: string): string;
}

export const WHOLE_GRAPH: View = {
  partner: null,
  maxPersonSize: Infinity,
  knows: () => true,
  show: ({ personId, members }) => [{ personId, ids: members.map(({ id }) => id) }],
  conceal: (key) => key,
  reveal: (token) => token,
};

/** The part of a store that a view needs. */
interface Graph {
  book: RuleBook;
  keyOf: KeyOf;
}

export function viewOf(graph: Graph, partner: string | null, coop: CoopSettings): View {
  return partner === null ? WHOLE_GRAPH : new PartnerView(graph, partner, coop);
}

/** A key is exactly one AES block, so this mode is a keyed permutation of keys and needs no table. */
const CIPHER = 'aes-128-ecb';

class PartnerView implements View {
  readonly maxPersonSize: number;
  private readonly source: Source;
  private readonly secret: Buffer;
  private readonly cipher: ReturnType<typeof createCipheriv>;

  constructor(
    private readonly graph: Graph,
    readonly partner: string,
    private readonly coop: CoopSettings,
  ) {
    this.maxPersonSize = coop.maxPersonSize;
    this.source = sourceOf(partner);
    // The text holds no colon, so it is no identifier, and its hash is nobody's personId.
    this.secret = Buffer.from(graph.keyOf(`person IDs of ${partner}`), 'hex');
    this.cipher = createCipheriv(CIPHER, this.secret, null).setAutoPadding(false);
  }

  knows({ sources }: Member): boolean {
    return sources[this.source] !== undefined;
  }

  show({ size, members }: StoredPerson): SeenPerson[] {
    const own = members.filter((member) => this.knows(member));
    const sent = own.map(({ id }) => id);
    if (size > this.maxPersonSize) return sent.map((id) => ({ personId: this.personIdOf(id), ids: [id] }));
    if (sent.length === 0) return [];

    // The partner's own label, since an ID made from the real one would change whenever a stranger's login joined.
    const label = own.reduce((least, member) =>
      compareLabels(member, least, this.graph.book, this.source) < 0 ? member : least,
    );
    const shared = members.filter((member) => this.isShared(member)).map(({ id }) => id);
    return [{ personId: this.personIdOf(label.id), ids: [...sent, ...shared] }];
  }

  conceal(key: string): string {
    return this.cipher.update(key, 'hex').toString('hex');
  }

  reveal(token: string): string {
    const decipher = createDecipheriv(CIPHER, this.secret, null).setAutoPadding(false);
    return decipher.update(token, 'hex').toString('hex');
  }

  private personIdOf(label: string): string {
    return this.conceal(this.graph.keyOf(label));
  }

  /** A scoped identifier names its partner, and a type that the rules don't list may well be a customer number. */
  private isShared(member: Member): boolean {
    if (!this.coop.shareUnseenDevices || this.knows(member)) return false;
    // What the partner erased must not come back to it because another still holds it.
    if (member.tombstones?.some(({ partner }) => partner === this.partner)) return false;
    const { kind, listed } = this.graph.book.typeOf(member.id);
    return kind === 'device' && listed && splitIdentifier(member.id).partner === null;
  }
}
