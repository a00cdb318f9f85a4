import { randomUUID } from 'node:crypto';
import { type Renaming, renamings, settingDifferences } from '../../events/setting-changes.js';
import { type RecordedSettings, recordedPart } from '../../events/settings.js';
import type { Commit, Plan } from '../../identity/plan/plan.js';
import { restate } from '../../identity/plan/restate.js';
import type { Expected } from '../../identity/recomputation.js';
import { Regrouping, type RegroupingCounts } from '../../identity/regrouping.js';
import { type RegroupingExamples, regroupingExamples } from '../../identity/regrouping-examples.js';
import { renamedTypes, ruleDifferences } from '../../identity/rule-changes.js';
import { RuleBook, type Rules } from '../../identity/rules.js';
import { type Counters, sumCounters } from '../../identity/totals.js';
import { UserError } from '../../support/errors.js';
import { checkFirstRegion, doubtNotice } from '../store/first-region.js';
import type { GraphStore } from '../store/graph-store.js';
import { parseState, type StoreState } from '../store/state.js';
import { CommitSizer } from './commit-sizer.js';
import { lackingEarliestTimes } from './earliest-times.js';
import { compareStored, resolveStoredLinks } from './recompute.js';

export interface RebuildReport extends RegroupingCounts {
  dryRun: boolean;
  ruleChanges: string[];
  /** The changes to the recorded ingest settings. They apply to later events only. */
  settingChanges: string[];
  /** The stored corrections, which hold under any rules. */
  corrections: number;
  /** Only in a dry run. */
  examples?: RegroupingExamples;
}

export interface RebuildOptions {
  dryRun?: boolean;
  /** To record in place of the store's. Those that are absent stay. */
  ingest?: Partial<RecordedSettings>;
  /** Is told of one that is not recorded. */
  notify?: (notice: string) => void;
}

const MAX_EXAMPLES = 5;

const REINGEST =
  'Re-ingest instead: start a new store with the new config (another --data folder, or an empty Neo4j database), ' +
  'repeat your erasures and opt-outs there, and then ingest your files again or replay the topic with a new ' +
  'KAFKA_GROUP_ID.';

/**
 * Recomputes every person under `rules` (the store's own if none are given), and writes and feeds the differences.
 * Other writers wait from the first step to the last. Links are never touched, so an interrupted rebuild loses
 * nothing, and the next one finishes it.
 */
export async function rebuild(
  store: GraphStore,
  rules: Rules | undefined,
  { dryRun = false, ingest = {}, notify }: RebuildOptions = {},
): Promise<RebuildReport> {
  const before = await store.state();
  const { rules: stored, ingest: recorded } = before;
  const book = new RuleBook(rules ?? stored);
  const ruleChanges = ruleDifferences(stored, book.rules);
  await refuseRenaming(store, stored, book.rules);
  const doubted = await checkFirstRegion(store.backend, before, ingest.phoneRegion);
  if (doubted) notify?.(doubtNotice(doubted));
  const given = recordedPart(doubted ? { ...ingest, phoneRegion: undefined } : ingest);
  const settingChanges = settingDifferences(recorded, given);
  await refuseSettings(store, renamings(store.book, recorded, { ...store.ingest, ...recorded, ...given }));

  const name = randomUUID();
  const ifStillOurs = (state: StoreState): StoreState => {
    if (state.rebuild !== name)
      throw new UserError('rebuild_replaced', 'Another rebuild has started, and takes over.');
    return state;
  };
  const write = async (expected: readonly Expected[], adjustment: Counters = {}): Promise<void> => {
    const start = (note: string): Plan<Commit> => {
      const { cutoffs } = ifStillOurs(parseState(note));
      return restate(expected, adjustment, { book, keyOf: store.keyOf, cutoffs, now: Date.now() });
    };
    await store.backend.transact(start, { patient: expected.length <= 1 });
  };

  if (!dryRun) {
    // A rehearsal: a graph too large for memory must fail before writers are made to wait for a rebuild.
    await resolveStoredLinks(store, book);
    await store.changeState((state) => ({
      ...state,
      rules: book.rules,
      hasFormerDefaults: state.hasFormerDefaults && rules === undefined,
      ingest: { ...state.ingest, ...given },
      rebuild: name,
      generation: state.generation + 1,
    }));
  }
  const sizer = new CommitSizer();
  if (!dryRun && book.rules.label === 'oldest')
    for await (const page of lackingEarliestTimes(store)) await sizer.commitAll(page, write);
  const regrouping = new Regrouping();
  const resolved = await resolveStoredLinks(store, book);
  const counters = await compareStored(store, resolved, async (page) => {
    regrouping.add(
      page.map(({ stored }) => stored.identifier.personId),
      page.map(({ expected }) => expected.identifier.personId),
    );
    const wrong = page.filter(({ isSame }) => !isSame).map(({ expected }) => expected);
    if (!dryRun) await sizer.commitAll(wrong, write);
  });
  if (!dryRun) {
    const negated = Object.entries(await store.backend.counters()).map(
      ([name, amount]) => [name, -amount] as const,
    );
    await write([], sumCounters([counters, Object.fromEntries(negated)]));
    await store.changeState((state) => ({
      ...ifStillOurs(state),
      rebuild: null,
      generation: state.generation + 1,
    }));
  }
  const { graph } = resolved;
  const counts = regrouping.counts();
  const report = { dryRun, ruleChanges, settingChanges, ...counts, corrections: graph.corrections.length };
  if (!dryRun) return report;
  if (counts.merged + counts.split === 0) return { ...report, examples: { merges: [], splits: [] } };
  return { ...report, examples: regroupingExamples(graph.under(new RuleBook(stored)), graph, MAX_EXAMPLES) };
}

/** Stored identifiers are already cleaned, so a rebuild cannot spell them anew. Unused types may change freely. */
async function refuseRenaming(store: GraphStore, stored: Rules, rules: Rules): Promise<void> {
  const renamed = renamedTypes(stored, rules);
  if (renamed.size === 0) return;
  for await (const page of store.backend.scanEntries()) {
    for (const { identifier } of page) {
      const change = identifier && renamed.get(store.book.typeOf(identifier.id).name);
      if (!change) continue;
      throw new UserError(
        'rules_rename',
        `The new rules would rename stored identifiers (${change}), which a rebuild cannot do. ${REINGEST}`,
      );
    }
  }
}

/** A tombstone is only a hash, so nothing tells whether its identifier would be renamed and get past it. */
async function refuseSettings(store: GraphStore, changes: readonly Renaming[]): Promise<void> {
  if (changes.length === 0) return;
  const refusal = (harm: string, { change }: Renaming): UserError =>
    new UserError('settings_rename', `The new settings ${harm} (${change}). ${REINGEST}`);
  for await (const page of store.backend.scanEntries()) {
    for (const { identifier, tombstones = [] } of page) {
      const renaming = identifier && changes.find(({ affects }) => affects(identifier.id));
      if (renaming) throw refusal('would rename stored identifiers, which a rebuild cannot do', renaming);
      if (tombstones.length > 0)
        throw refusal('could let erased or opted-out identifiers back in under other names', changes[0]!);
    }
  }
}
