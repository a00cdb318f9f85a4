import { Cleaner } from '../../events/cleaner.js';
import { candidateIdentifiers, typedIdentifier } from '../../events/lookup.js';
import type { IdentifierRecord } from '../../identity/model.js';
import { UserError } from '../../support/errors.js';
import type { Store } from '../store/store.js';
import { gathered, type ReadKeys } from './gather.js';
import type { View } from './view.js';

/** The one answer both to what is not stored and to what the caller may not know of. */
export function notFound(parameter?: string): UserError {
  return new UserError('not_found', `${heading(parameter)}No person has that identifier.`);
}

export function ambiguous(parameter?: string): UserError {
  return new UserError(
    'ambiguous_identifier',
    `${heading(parameter)}That value belongs to several people, under different types. Give it as type:value.`,
  );
}

function heading(parameter?: string): string {
  return parameter ? `${parameter}: ` : '';
}

/** What a caller's text names: an identifier, nothing, or identifiers of several people. */
export type Match = IdentifierRecord | 'unknown' | 'ambiguous';

/** The identifiers that a text may mean. */
export interface Readings {
  /** The text as `type:value`. It wins if it is stored. */
  typed: string | null;
  /** The whole text as a value of each listed device type. */
  bare: string[];
}

/** Turns what callers type into stored identifiers, cleaned as events are, and as far as their view reaches. */
export class Finder {
  private readonly readEntries: ReadKeys<{ identifier?: IdentifierRecord } | undefined>;
  /** One for each of the store's `otherRegions`. */
  private otherCleaners: Cleaner[] | undefined;

  constructor(
    readonly store: Store,
    private readonly cleaner: Cleaner,
  ) {
    const read: typeof this.readEntries = (keys) => store.backend.entries(keys);
    this.readEntries = store.backend.kind === 'embedded' ? read : gathered(read);
  }

  typed(text: string, view: View): string | null {
    return typedIdentifier(this.cleaner, text, view.partner);
  }

  readings(text: string, view: View): Readings {
    const typed = this.typed(text, view);
    return {
      typed,
      bare: candidateIdentifiers(this.cleaner, text, view.partner).filter((id) => id !== typed),
    };
  }

  /** What else a national phone number may be stored as, if the store is older than its region. As written comes first. */
  otherSpellings(text: string, view: View): string[] {
    const { book, ingest, otherRegions } = this.store;
    if (otherRegions.length === 0 || !/\d/.test(text)) return [];
    this.otherCleaners ??= otherRegions.map((phoneRegion) => new Cleaner(book, { ...ingest, phoneRegion }));
    const own = candidateIdentifiers(this.cleaner, text, view.partner);
    const all = this.otherCleaners.flatMap((cleaner) => candidateIdentifiers(cleaner, text, view.partner));
    return [...new Set(all)].filter((id) => !own.includes(id));
  }

  /** Throws `not_found` or `ambiguous_identifier`, naming the request's `parameter` where it has several. */
  async find(text: string, view: View, parameter?: string): Promise<IdentifierRecord> {
    const [match = 'unknown'] = await this.findAll([text], view);
    if (match === 'unknown') throw notFound(parameter);
    if (match === 'ambiguous') throw ambiguous(parameter);
    return match;
  }

  /** In the order of `texts`, in at most two round trips. Pass a thousand or so at a time. */
  async findAll(texts: readonly string[], view: View): Promise<Match[]> {
    const typed = texts.map((text) => this.typed(text, view));
    const asTyped = await this.known(
      typed.filter((id) => id !== null),
      view,
    );
    const exact = typed.map((id) => (id === null ? undefined : asTyped.get(id)));

    const bare = texts.map((text, index) => (exact[index] ? [] : this.readings(text, view).bare));
    const others = texts.map((text, index) => (exact[index] ? [] : this.otherSpellings(text, view)));
    const stored = await this.known([...bare.flat(), ...others.flat()], view);
    const recordsOf = (ids: readonly string[]): IdentifierRecord[] =>
      ids.flatMap((id) => stored.get(id) ?? []);
    return bare.map((ids, index) => {
      const match = exact[index] ?? onePerson(recordsOf(ids));
      return match === 'unknown' ? (recordsOf(others[index]!)[0] ?? match) : match;
    });
  }

  /** The identifier under a key, such as a person's label, if the view knows it. */
  async byKey(key: string, view: View): Promise<IdentifierRecord | undefined> {
    const [entry] = await this.readEntries([key]);
    return entry?.identifier && view.knows(entry.identifier) ? entry.identifier : undefined;
  }

  private async known(ids: readonly string[], view: View): Promise<Map<string, IdentifierRecord>> {
    const records = new Map<string, IdentifierRecord>();
    if (ids.length === 0) return records;
    for (const entry of await this.readEntries(ids.map(this.store.keyOf))) {
      if (entry?.identifier && view.knows(entry.identifier))
        records.set(entry.identifier.id, entry.identifier);
    }
    return records;
  }
}

function onePerson(records: readonly IdentifierRecord[]): Match {
  const [first] = records;
  if (!first) return 'unknown';
  return records.every(({ personId }) => personId === first.personId) ? first : 'ambiguous';
}
