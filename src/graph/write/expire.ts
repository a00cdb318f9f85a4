import type { Cutoffs, LinkKind } from '../../identity/model.js';
import {
  expireIdentifiers,
  expireLinks,
  forgetKeys,
  hasExpiredEvidence,
  isAbandoned,
  isForgettable,
} from '../../identity/plan/expire.js';
import { DAY } from '../../support/duration.js';
import { isoTimeOrNull } from '../../support/iso-time.js';
import type { GraphWriter } from './graph-writer.js';

/** Days since a link was last seen; null keeps it. */
export interface Retention {
  deterministicDays: number | null;
  probabilisticDays: number | null;
}

export interface ExpiryReport {
  cutoffs: Record<LinkKind, string | null>;
  removedLinks: number;
  removedIdentifiers: number;
  splits: number;
}

/**
 * Raises the cutoffs first, so that no older evidence can arrive behind the sweep, and then removes what they
 * cover. An interrupted run is finished by the next.
 */
export async function expire(
  writer: GraphWriter,
  retention: Retention,
  asOf: number = Date.now(),
  signal?: AbortSignal,
): Promise<ExpiryReport> {
  const { store } = writer;
  await store.ping();
  const raise = (cutoff: number | null, days: number | null): number | null =>
    days === null ? cutoff : Math.max(cutoff ?? -Infinity, Math.floor(asOf - days * DAY));
  const { cutoffs } = await store.changeState((state) => ({
    ...state,
    cutoffs: {
      deterministic: raise(state.cutoffs.deterministic, retention.deterministicDays),
      probabilistic: raise(state.cutoffs.probabilistic, retention.probabilisticDays),
    },
  }));

  const report: ExpiryReport = {
    cutoffs: asDates(cutoffs),
    removedLinks: 0,
    removedIdentifiers: 0,
    splits: 0,
  };
  if (cutoffs.deterministic === null && cutoffs.probabilistic === null) return report;
  for await (const page of store.backend.scanLinks()) {
    if (signal?.aborted) return report;
    const stats = await writer.inCommits(
      page.filter((link) => hasExpiredEvidence(link, cutoffs)),
      expireLinks,
    );
    report.removedLinks += stats.removedLinks;
    report.splits += stats.splits;
  }
  if (cutoffs.deterministic === null) return report;
  for await (const page of store.backend.scanEntries()) {
    if (signal?.aborted) return report;
    const ids = page.flatMap(({ identifier }) =>
      identifier && isAbandoned(identifier, cutoffs) ? [identifier.id] : [],
    );
    report.removedIdentifiers += (await writer.inCommits(ids, expireIdentifiers)).removedIdentifiers;
    const keys = page.filter((entry) => isForgettable(entry, Date.now())).map(({ key }) => key);
    await writer.inCommits(keys, forgetKeys);
  }
  return report;
}

function asDates({ deterministic, probabilistic }: Cutoffs): ExpiryReport['cutoffs'] {
  return { deterministic: isoTimeOrNull(deterministic), probabilistic: isoTimeOrNull(probabilistic) };
}
