/** What a store says of corrections: whether their identifiers exist, and how each stands. */
import type { Correction, IdentifierRecord } from '../../../identity/model.js';
import { refusalOfSame } from '../../../identity/status.js';
import { UserError } from '../../../support/errors.js';
import type { Store } from '../../store/store.js';
import { readSummaries } from '../describe.js';
import type { ShownCorrection } from './shapes.js';
import { showCorrection } from './show.js';

const CORRECTION_ID = /^[0-9a-f]{32}$/;

/** Those of the identifiers that are stored. */
export async function readRecords(
  store: Store,
  ids: readonly string[],
): Promise<Map<string, IdentifierRecord>> {
  const entries = ids.length === 0 ? [] : await store.backend.entries([...new Set(ids)].map(store.keyOf));
  return new Map(
    entries.flatMap((entry) => (entry?.identifier ? [[entry.identifier.id, entry.identifier]] : [])),
  );
}

export function noSuchCorrection(): UserError {
  return new UserError('not_found', 'No correction has that ID.');
}

/** Throws `not_found`. */
export async function readCorrection(store: Store, id: string): Promise<Correction> {
  const [correction] = CORRECTION_ID.test(id) ? await store.backend.corrections([id]) : [];
  if (!correction) throw noSuchCorrection();
  return correction;
}

/** A status is derived from the people as they are now, in two reads for any number of corrections. */
export async function withStatuses(
  store: Store,
  corrections: readonly Correction[],
): Promise<ShownCorrection[]> {
  const pairs = corrections.flatMap(({ kind, ids }) => (kind === 'same' ? ids : []));
  if (pairs.length === 0) return corrections.map((correction) => showCorrection(correction, undefined));
  const records = await readRecords(store, pairs);
  const summaryOf = await readSummaries(store, [...records.values()]);
  return corrections.map((correction) => {
    const [one, other] = (correction.kind === 'same' ? correction.ids : [])
      .flatMap((id) => records.get(id) ?? [])
      .map((identifier) => ({ identifier, person: summaryOf(identifier.personId) }));
    return showCorrection(correction, one && other && refusalOfSame(one, other, store.book));
  });
}

export async function withStatus(store: Store, correction: Correction): Promise<ShownCorrection> {
  return (await withStatuses(store, [correction]))[0]!;
}
