import { checkNotFuture } from '../../../events/time.js';
import { correctionsOf, removedMeanwhile, type Signature } from '../../../graph/read/corrections/change.js';
import { withStatuses } from '../../../graph/read/corrections/stored.js';
import type { GraphWriter } from '../../../graph/write/graph-writer.js';
import type { Correction } from '../../../identity/model.js';
import { UserError } from '../../../support/errors.js';
import type { CorrectionsFile } from './read.js';

export interface ImportCounts {
  made: number;
  /** They were there already, and keep their reason, time and maker. */
  unchanged: number;
  /** Of those two, each `same` that is stored but refused. */
  refused: number;
  /** They name an identifier that is not stored. */
  passedOver: number;
  /** Bad lines. */
  rejected: number;
}

/** Each commit regroups the people that it names, and holds their locks meanwhile. */
const AT_ONCE = 1000;

interface Placed {
  place: string;
  correction: Correction;
}

function* pagesOf<Item>(items: readonly Item[]): Generator<Item[]> {
  for (let start = 0; start < items.length; start += AT_ONCE) yield items.slice(start, start + AT_ONCE);
}

/** Makes every correction that it can, and tells of each other line. It is safe to repeat. */
export async function importCorrections(
  writer: GraphWriter,
  { statements, faults }: CorrectionsFile,
  signature: Signature,
  notice: (message: string) => void,
): Promise<ImportCounts> {
  const counts: ImportCounts = { made: 0, unchanged: 0, refused: 0, passedOver: 0, rejected: 0 };
  const tell = (count: keyof ImportCounts, place: string, text: string): void => {
    counts[count]++;
    notice(`${place}: ${text}`);
  };
  const leaveOut = (place: string, { code, message }: UserError): void =>
    code === 'not_found'
      ? tell('passedOver', place, `Passed over. ${message}`)
      : tell('rejected', place, message);
  for (const { place, cause } of faults) tell('rejected', place, cause);

  const pairs: Placed[] = [];
  for (const page of pagesOf(statements)) {
    const ready = (await correctionsOf(writer, page, signature)).flatMap((correction, index): Placed[] => {
      const { place, time } = page[index]!;
      const future = time === null ? null : checkNotFuture(time, signature.time);
      if (future) tell('rejected', place, future.detail);
      else if (correction instanceof UserError) leaveOut(place, correction);
      else return [{ place, correction }];
      return [];
    });
    const outcomes = await writer.correct(ready.map(({ correction }) => ({ action: 'make', correction })));
    for (const [index, placed] of ready.entries()) {
      if (outcomes[index] === 'unknown_identifier') leaveOut(placed.place, removedMeanwhile());
      else counts[outcomes[index] === 'changed' ? 'made' : 'unchanged']++;
      if (placed.correction.kind === 'same') pairs.push(placed);
    }
  }

  // Only now, since an `apart` further down can refuse a `same`.
  for (const page of pagesOf(pairs)) {
    const shown = await withStatuses(
      writer.store,
      page.map(({ correction }) => correction),
    );
    for (const [index, { refusal }] of shown.entries())
      if (refusal) tell('refused', page[index]!.place, `Stored, but refused. ${refusal.detail}`);
  }
  return counts;
}
