/** Making and withdrawing one correction, for a route or a command. */
import { termsOf } from '../../../identity/corrections.js';
import type { Correction } from '../../../identity/model.js';
import type { CorrectionOutcome } from '../../../identity/plan/correct.js';
import { UserError } from '../../../support/errors.js';
import type { GraphWriter } from '../../write/graph-writer.js';
import type { ChangedCorrection } from './shapes.js';
import { refusalAmong, showCorrection, showPreview } from './show.js';
import { candidatesOf, identifiersOf, orThrow, type Statement } from './statement.js';
import { noSuchCorrection, readCorrection, readRecords, withStatus } from './stored.js';

/** What a correction takes where its statement says nothing. */
export interface Signature {
  time: number;
  by: string;
}

/** The corrections that these statements mean in the store, or why each means none. */
export async function correctionsOf(
  { store }: GraphWriter,
  statements: readonly Statement[],
  signature: Signature,
): Promise<(Correction | UserError)[]> {
  const records = await readRecords(
    store,
    statements.flatMap(({ ends }) => ends.flatMap(candidatesOf)),
  );
  return statements.map((statement) => {
    const ids = identifiersOf(statement, (id) => records.has(id));
    if (ids instanceof UserError) return ids;
    const { kind, reason, time, by } = statement;
    return {
      ...termsOf(kind, ids, store.keyOf),
      reason,
      time: time ?? signature.time,
      by: by ?? signature.by,
    };
  });
}

export function removedMeanwhile(): UserError {
  return new UserError('not_found', 'An identifier was removed from the graph meanwhile.');
}

/** One that is there already keeps its reason, time and maker. `isNew` tells whether it was made, or would be. */
export async function makeCorrection(
  writer: GraphWriter,
  statement: Statement,
  { dryRun, ...signature }: Signature & { dryRun: boolean },
): Promise<{ isNew: boolean; shown: ChangedCorrection }> {
  const { store } = writer;
  const correction = orThrow((await correctionsOf(writer, [statement], signature))[0]!);
  const change = { action: 'make', correction } as const;
  const preview = dryRun ? await writer.previewCorrection(change) : undefined;
  const outcome: CorrectionOutcome = preview?.outcome ?? (await writer.correct([change]))[0]!;
  if (outcome === 'unknown_identifier') throw removedMeanwhile();

  const isNew = outcome === 'changed';
  const [stored = correction] = isNew ? [] : await store.backend.corrections([correction.id]);
  if (!preview) return { isNew, shown: await withStatus(store, stored) };
  const shown = showCorrection(stored, refusalAmong(preview.after, stored, store.book));
  return { isNew, shown: { ...shown, ...showPreview(preview, stored.ids, store.book) } };
}

/** Gives the correction with the status that it had. */
export async function withdrawCorrection(
  writer: GraphWriter,
  id: string,
  { dryRun }: { dryRun: boolean },
): Promise<ChangedCorrection> {
  const { store } = writer;
  const correction = await readCorrection(store, id);
  const shown = await withStatus(store, correction);
  const change = { action: 'withdraw', correction } as const;
  if (!dryRun) {
    // `unchanged` is no failure: a commit whose reply was lost is tried again, and then finds it gone.
    await writer.correct([change]);
    return shown;
  }
  const preview = await writer.previewCorrection(change);
  if (preview.outcome !== 'changed') throw noSuchCorrection();
  return { ...shown, ...showPreview(preview, correction.ids, store.book) };
}
