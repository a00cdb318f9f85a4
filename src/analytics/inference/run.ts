/** One run of inference: reads the activity log and the graph, and writes what has changed. */
import { scanCorrections } from '../../graph/store/scan-corrections.js';
import type { Store } from '../../graph/store/store.js';
import type { GraphWriter } from '../../graph/write/graph-writer.js';
import { linkName } from '../../identity/links.js';
import type { CorrectionTerms, Evidence, InferredLink } from '../../identity/model.js';
import { UserError } from '../../support/errors.js';
import type { JobControl } from '../../support/job-messages.js';
import type { ActivityLog } from '../activity/activity-log.js';
import { assess } from './assess.js';
import { findCandidates } from './candidates.js';
import { type ChangeCounts, type Changes, type HeldLinks, planChanges } from './changes.js';
import type { Logins } from './labels.js';
import { LoginCollector } from './logins.js';
import type { Candidates } from './pairs.js';
import type { Quality } from './quality.js';
import type { ScoredPairs } from './scored-pairs.js';
import type { InferenceSettings } from './settings.js';
import { loadState } from './state.js';
import type { Training } from './training.js';

export interface InferenceOptions {
  settings: InferenceSettings;
  /** The end of the window, in epoch milliseconds. The default is the newest activity. */
  until?: number;
  dryRun?: boolean;
  /** Withdraws links even on an empty log, or on another than they came from. */
  force?: boolean;
}

export interface InferenceReport {
  dryRun: boolean;
  /** Null for an empty log. */
  window: { from: string; to: string } | null;
  /** Devices that had a usable address in the window. */
  devices: number;
  candidates: number;
  model: ScoredPairs['model'];
  training: Training;
  links: ChangeCounts;
  /** In a dry run: why a real one would change nothing. */
  refusal?: string;
  quality: Quality | null;
}

const LINKS_PER_COMMIT = 5000;

export async function runInference(
  log: ActivityLog,
  writer: GraphWriter,
  { settings, until, dryRun = false, force = false }: InferenceOptions,
  control: Partial<JobControl> = {},
): Promise<{ report: InferenceReport; scored: ScoredPairs }> {
  const { store } = writer;
  const state = await loadState(store);
  // This takes erased and opted-out devices out of the log.
  await log.catchUp();
  const end = until ?? (await log.newestTime());
  const candidates = await readCandidates(log, settings, end ?? 0, control);

  control.progress?.({ message: 'Reading the graph' });
  const { held, logins } = await readGraph(store, candidates.devices.ids, control.signal);
  control.progress?.({ message: 'Scoring pairs' });
  const { scored, trained, training, quality } = assess(candidates, logins, {
    earlier: state.model,
    learn: settings.train,
    keyOf: store.keyOf,
  });
  const changes = planChanges(scored, held, settings.minScore, (await store.state()).cutoffs);

  const devices = candidates.devices.networksPerDay.reduce(
    (count, networks) => count + Number(networks > 0),
    0,
  );
  const refusal = force ? null : refusalOf(changes.counts, devices === 0, state.logId !== log.logId);
  if (!dryRun) {
    if (refusal) throw refusal;
    await state.save({ logId: log.logId, model: trained });
    await write(writer, changes, control);
  }

  const iso = (time: number): string => new Date(time).toISOString();
  const report: InferenceReport = {
    dryRun,
    window: end === null ? null : { from: iso(Math.max(end - settings.window, 0)), to: iso(end) },
    devices,
    candidates: candidates.pairs.count,
    model: scored.model,
    training,
    links: changes.counts,
    ...(refusal && { refusal: refusal.message }),
    quality,
  };
  return { report, scored };
}

function readCandidates(
  log: ActivityLog,
  settings: InferenceSettings,
  end: number,
  { progress, signal }: Partial<JobControl>,
): Promise<Candidates> {
  return log.withConnection(
    async (sql) => {
      // A view takes no parameters. A device that the graph lacks, having expired, cannot be linked.
      await sql.run(`
        CREATE TEMP VIEW sightings AS
        SELECT device, time, ip, keyword, user_agent FROM events
        WHERE time BETWEEN ${BigInt(end - settings.window)} AND ${BigInt(end)}
          AND device_tag IN (SELECT identifier_tag FROM members)`);
      return findCandidates(sql, settings, progress);
    },
    { signal },
  );
}

async function readGraph(
  store: Store,
  deviceIds: readonly string[],
  signal?: AbortSignal,
): Promise<{ held: HeldLinks; logins: Logins }> {
  const held = new Map<string, InferredLink & { evidence: Evidence }>();
  const corrections: CorrectionTerms[] = [];
  for await (const page of scanCorrections(store)) corrections.push(...page);
  const collector = new LoginCollector(store.book, new Set(deviceIds), corrections);
  for await (const page of store.backend.scanLinks()) {
    signal?.throwIfAborted();
    for (const link of page) {
      collector.add(link);
      const evidence = link.sources.inference;
      if (evidence) held.set(linkName(link), { a: link.a, b: link.b, evidence });
    }
  }
  const logins = collector.logins();
  return { held, logins: deviceIds.map((id) => logins.get(id)) };
}

/** A log that lacks the evidence does not show that the evidence is gone. */
function refusalOf(
  { withdrawn, lowered }: ChangeCounts,
  isEmpty: boolean,
  isOtherLog: boolean,
): UserError | null {
  if (withdrawn + lowered === 0) return null;
  const outcome = `It would withdraw or lower ${withdrawn + lowered} of the inferred links, so nothing is changed.`;
  const advice = 'Check the data folder and the window, or run "infer --force" to accept it.';
  if (isEmpty) {
    return new UserError(
      'activity_empty',
      `The activity log has no usable address in the window. ${outcome} ${advice}`,
    );
  }
  if (isOtherLog) {
    return new UserError(
      'activity_different',
      `This is not the activity log that the links came from. ${outcome} ${advice}`,
    );
  }
  return null;
}

async function write(
  writer: GraphWriter,
  changes: Changes,
  { progress, signal }: Partial<JobControl>,
): Promise<void> {
  progress?.({ message: 'Writing links' });
  const batch: InferredLink[] = [];
  for (const link of changes.writes()) {
    if (batch.push(link) < LINKS_PER_COMMIT) continue;
    signal?.throwIfAborted();
    await writer.setInferred(batch.splice(0));
  }
  await writer.setInferred(batch);
}
