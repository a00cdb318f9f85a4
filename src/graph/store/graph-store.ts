import { setImmediate as yieldToOthers } from 'node:timers/promises';
import type { IngestSettings } from '../../events/settings.js';
import { hubCounts } from '../../identity/hubs.js';
import type { KeyOf } from '../../identity/keys.js';
import { linkName } from '../../identity/links.js';
import type { ChangeRecord, Link, LinkEnds } from '../../identity/model.js';
import type { Commit, Plan, PlanContext } from '../../identity/plan/plan.js';
import { RuleBook } from '../../identity/rules.js';
import { totalsOf } from '../../identity/totals.js';
import { type Backend, SCAN_PAGE, STATE_NOTE, type TransactOptions } from './backend.js';
import { otherRegions, type Region } from './first-region.js';
import { assertStillUsable, parseState, type StoreState } from './state.js';
import type { FeedPage, LiveEntry, Measure, Store, Totals } from './store.js';

export interface CommitOptions extends TransactOptions {
  /** In place of the clock. */
  now?: number;
}

/** A backend, with the rules, the ingest settings and the key that it was opened with. */
export class GraphStore implements Store {
  readonly storeId: string;
  readonly book: RuleBook;
  readonly hasRegion: boolean;
  readonly otherRegions: readonly Region[];

  constructor(
    readonly backend: Backend,
    readonly opened: StoreState,
    readonly ingest: IngestSettings,
    readonly keyOf: KeyOf,
    /** The store's format, and the migrations that opening it applied. */
    readonly migration: { format: number; applied: string[] },
  ) {
    this.storeId = opened.storeId;
    this.book = new RuleBook(opened.rules);
    this.hasRegion = opened.ingest.phoneRegion !== undefined;
    this.otherRegions = otherRegions(opened, ingest.phoneRegion);
  }

  /** Commits a plan, provided that the store's rules are still the ones this process has. */
  transact<Result extends Commit>(
    plan: (context: PlanContext) => Plan<Result>,
    { now, ...options }: CommitOptions = {},
  ): Promise<Result> {
    return this.backend.transact((note) => plan(this.contextOf(note, now)), options);
  }

  /** What a plan is given, from the state note that its transaction read. */
  contextOf(note: string, now = Date.now()): PlanContext {
    const state = parseState(note);
    assertStillUsable(this.opened, this.ingest, state);
    return { book: this.book, keyOf: this.keyOf, cutoffs: state.cutoffs, now };
  }

  async state(): Promise<StoreState> {
    return parseState(await this.backend.note(STATE_NOTE));
  }

  /** Changes the state. On return, no writer can commit under the earlier one. */
  async changeState(change: (state: StoreState) => StoreState): Promise<StoreState> {
    for (;;) {
      const note = await this.backend.note(STATE_NOTE);
      const state = change(parseState(note));
      if (!(await this.backend.swapNote(STATE_NOTE, note, JSON.stringify(state)))) continue;
      await this.backend.awaitWriters();
      return state;
    }
  }

  async ping(): Promise<void> {
    assertStillUsable(this.opened, this.ingest, await this.state());
  }

  async linksOf(ids: readonly string[], limit?: number): Promise<Link[]> {
    if (ids.length === 0) return [];
    const links = await this.backend.linksOf(ids.map(this.keyOf), limit);
    return [...new Map(links.map((link) => [linkName(link), link])).values()];
  }

  async linksBetween(ends: readonly LinkEnds[]): Promise<Link[]> {
    if (ends.length === 0) return [];
    const keys = ends.map(({ a, b, kind }) => ({ keyA: this.keyOf(a), keyB: this.keyOf(b), kind }));
    return (await this.backend.linksBetween(keys)).filter((link) => link !== undefined);
  }

  async totals(): Promise<Totals> {
    return totalsOf(await this.backend.counters());
  }

  async top(measure: Measure, limit: number): Promise<LiveEntry[]> {
    return (await this.backend.top(measure, limit)).filter(
      (entry): entry is LiveEntry =>
        entry.identifier !== undefined &&
        (measure !== 'hubLinks' ||
          entry.identifier.isShared === true ||
          hubCounts(entry.identifier, this.book).length > 0),
    );
  }

  async readFeed(cursor: number, limit: number): Promise<FeedPage> {
    const items = await this.backend.readFeed(cursor, limit);
    if (!items) return { changes: [], tombstones: [], cursor, gap: true };

    // A commit is read whole, however large, so lookups get a turn between the steps.
    await yieldToOthers();

    // The feed holds keys only. An identifier that is gone by now has its removal further on.
    const keys: string[] = [];
    for (const item of items)
      for (const { key, personId } of item.changes) if (personId !== null) keys.push(key);
    const ids = (await this.identifiersOf(keys)).values();
    const changes: ChangeRecord[] = [];
    for (const { version, changes: stored } of items) {
      for (const { key, personId, previousPersonId, cause } of stored) {
        const identifier = personId === null ? null : (ids.next().value ?? null);
        if (personId === null || identifier !== null) {
          changes.push({ key, identifier, personId, previousPersonId, version, cause });
        }
      }
    }
    await yieldToOthers();
    return {
      changes,
      tombstones: items.flatMap((item) => item.tombstones),
      cursor: cursor + items.length,
      gap: false,
    };
  }

  /** In pages, since one commit can name any number of keys, and lookups wait while a page is read. */
  private async identifiersOf(keys: readonly string[]): Promise<(string | null)[]> {
    const ids: (string | null)[] = [];
    for (let start = 0; start < keys.length; start += SCAN_PAGE) {
      if (start > 0) await yieldToOthers();
      ids.push(...(await this.backend.identifiersOf(keys.slice(start, start + SCAN_PAGE))));
    }
    return ids;
  }
}
