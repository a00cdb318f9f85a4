import type { Cleaner } from '../../events/cleaner.js';
import type { IdentifierRecord } from '../../identity/model.js';
import { UserError } from '../../support/errors.js';
import type { PersonPage, Store } from '../store/store.js';
import { Finder, type Match, notFound } from './finder.js';
import { gathered, type ReadKeys } from './gather.js';
import { fromStorePage, PAGE_SIZE, pageOf } from './pages.js';
import type { Person } from './shapes.js';
import { confidenceOf, type Step } from './step.js';
import type { SeenPerson, View } from './view.js';
import { Walker } from './walk.js';

/** The form of every key, and so of every personId and cursor. */
export const KEY_FORM = /^[0-9a-f]{32}$/;

/** Far more than a person within the default `maxIdentifiers` has. */
const CONFIDENCE_LINK_BUDGET = 50_000;
/** How many people of a batch are in memory at once, each of which may be large. */
const PEOPLE_AT_ONCE = 200;

export interface LookupOptions {
  cursor?: string;
  minConfidence?: number;
}

/** Answers who an identifier is. It caches nothing, so no answer is stale. */
export class Lookup {
  readonly finder: Finder;
  private readonly firstPages: ReadKeys<PersonPage | undefined>;

  constructor(
    readonly store: Store,
    cleaner: Cleaner,
  ) {
    this.finder = new Finder(store, cleaner);
    const read: typeof this.firstPages = (keys) => store.backend.people(keys, PAGE_SIZE);
    this.firstPages = store.backend.kind === 'embedded' ? read : gathered(read);
  }

  async byIdentifier(text: string, view: View, options: LookupOptions = {}): Promise<Person> {
    // The usual request, a typed identifier that is stored, takes one read.
    const typed = this.isStoresAnswer(view, options) ? this.finder.typed(text, view) : null;
    const page = typed === null ? undefined : await this.storePage(this.store.keyOf(typed), options.cursor);
    if (page) return fromStorePage(page, this.store);
    return this.personOf(await this.finder.find(text, view), view, options);
  }

  /** A personId is its label's key, so a former one leads to whoever holds that label now. */
  async byPersonId(personId: string, view: View, options: LookupOptions = {}): Promise<Person> {
    const label = KEY_FORM.test(personId) && (await this.finder.byKey(view.reveal(personId), view));
    if (!label) throw new UserError('not_found', 'No person has that ID.');
    return this.personOf(label, view, options);
  }

  /** The first page for each match. A person that many of them share is read once. */
  async firstPagesOf(matches: readonly Match[], view: View): Promise<(Person | null)[]> {
    const records = matches.filter((match) => typeof match !== 'string');
    const answers = new Map<string, Person>();
    for await (const { starts, page } of this.distinctPeople(records)) {
      if (view.partner === null) {
        const person = fromStorePage(page, this.store);
        for (const start of starts) answers.set(start.id, person);
        continue;
      }
      for (const seen of await this.see(page, starts, view)) {
        const person = pageOf(seen, undefined, view, this.store);
        for (const id of seen.ids) answers.set(id, person);
      }
    }
    return matches.map((match) => (typeof match === 'string' ? null : (answers.get(match.id) ?? null)));
  }

  /** All that the view shows of these identifiers' people, a page or a person at a time. */
  async *membersOf(records: readonly IdentifierRecord[], view: View): AsyncGenerator<string[]> {
    for await (const { starts, page: first } of this.distinctPeople(records)) {
      if (view.partner !== null) {
        yield (await this.see(first, starts, view)).flatMap(({ ids }) => ids);
        continue;
      }
      for (let page: PersonPage | undefined = first; page;) {
        yield page.members.map(({ id }) => id);
        page = page.next === null ? undefined : await this.storePage(page.personId, page.next);
      }
    }
  }

  private async personOf(start: IdentifierRecord, view: View, options: LookupOptions): Promise<Person> {
    const { cursor, minConfidence = 0 } = options;
    const key = this.store.keyOf(start.id);
    if (this.isStoresAnswer(view, options)) {
      const page = await this.storePage(key, cursor);
      if (!page) throw notFound();
      return fromStorePage(page, this.store);
    }

    const isFiltered = minConfidence > this.store.book.rules.minConfidence;
    if (view.partner === null) {
      const ids = [...(await this.reach(start, minConfidence))];
      return pageOf({ personId: start.personId, ids }, cursor, view, this.store);
    }

    const page = await this.storePage(key);
    const seen = page && (await this.see(page, [start], view)).find(({ ids }) => ids.includes(start.id));
    if (!seen) throw notFound();
    const reached = isFiltered && seen.ids.length > 1 ? await this.reach(start, minConfidence) : undefined;
    const ids = reached ? seen.ids.filter((id) => reached.has(id)) : seen.ids;
    return pageOf({ personId: seen.personId, ids }, cursor, view, this.store);
  }

  /** Every accepted link has the rules' `minConfidence`, so asking for no more than that filters nothing. */
  private isStoresAnswer(view: View, { minConfidence = 0 }: LookupOptions): boolean {
    return view.partner === null && minConfidence <= this.store.book.rules.minConfidence;
  }

  private async storePage(key: string, after?: string): Promise<PersonPage | undefined> {
    const pages = await (after === undefined
      ? this.firstPages([key])
      : this.store.backend.people([key], PAGE_SIZE, after));
    return pages[0];
  }

  /** The person of a first page as a partner sees it. Of one too large to read, only `starts` are shown. */
  private async see(
    first: PersonPage,
    starts: readonly IdentifierRecord[],
    view: View,
  ): Promise<SeenPerson[]> {
    const needsRest = first.next !== null && first.size <= view.maxPersonSize;
    const [page] = needsRest
      ? await this.store.backend.people([first.personId], view.maxPersonSize)
      : [first];
    if (!page) return [];
    return view.show(page.size > view.maxPersonSize ? { ...page, members: starts } : page);
  }

  private async reach(start: IdentifierRecord, minConfidence: number): Promise<Set<string>> {
    const walker = new Walker(this.store, CONFIDENCE_LINK_BUDGET);
    const follows = (step: Step): boolean =>
      !walker.truncated && walker.isAccepted(step) && confidenceOf(step) >= minConfidence;
    const { reached } = await walker.walk([start], follows);
    if (walker.truncated) {
      throw new UserError(
        'person_too_large',
        'This person has too many links to filter. Ask without minConfidence.',
      );
    }
    return new Set(reached.keys());
  }

  /** Groups identifiers by person, and reads the first page of each person. */
  private async *distinctPeople(
    records: readonly IdentifierRecord[],
  ): AsyncGenerator<{ starts: IdentifierRecord[]; page: PersonPage }> {
    const byPerson = new Map<string, IdentifierRecord[]>();
    for (const record of records) {
      if (!byPerson.get(record.personId)?.push(record)) byPerson.set(record.personId, [record]);
    }
    for (const groups = [...byPerson.values()]; groups.length > 0;) {
      const slice = groups.splice(0, PEOPLE_AT_ONCE);
      const pages = await this.firstPages(slice.map(([first]) => this.store.keyOf(first!.id)));
      for (const [index, [first, ...others]] of slice.entries()) {
        const page = pages[index];
        const members = new Set(page?.members.map(({ id }) => id));
        const starts = [first!];
        for (const other of others) {
          // One that a commit has just split off is asked for again by itself.
          if (page?.next || members.has(other.id)) starts.push(other);
          else groups.push([other]);
        }
        if (page) yield { starts, page };
      }
    }
  }
}
