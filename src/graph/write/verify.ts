import { isDeepStrictEqual } from 'node:util';
import { totalsOf } from '../../identity/totals.js';
import type { Store } from '../store/store.js';
import { recompute } from './recompute.js';

export interface VerifyReport {
  identifiers: number;
  links: number;
  people: number;
  /** Those on the store's list that the recomputation took into account. */
  corrections: number;
  /** The sum of the three kinds below. */
  differences: number;
  /** Identifiers that are in the wrong person. */
  wrongPerson: number;
  /** Identifiers in the right person, whose counts, summary or corrections are wrong. */
  wrongBookkeeping: number;
  wrongTotals: boolean;
  examples: { identifier: string; personId: string; expectedPersonId: string }[];
  /** A scan is no snapshot: if this is true, the differences may be only commits made during it. */
  changedMeanwhile: boolean;
}

const MAX_EXAMPLES = 20;

/** Compares all that is stored with a batch run over the stored links and corrections. Changes nothing. */
export async function verify(store: Store): Promise<VerifyReport> {
  const mark = (): Promise<unknown> => Promise.all([store.backend.feedHead(), store.totals()]);
  const before = await mark();
  const examples: VerifyReport['examples'] = [];
  let corrections = 0;
  let wrongPerson = 0;
  let wrongBookkeeping = 0;

  const counters = await recompute(store, store.book, (page) => {
    for (const { stored, expected, isSame } of page) {
      const { id, personId } = stored.identifier;
      // Each is counted at its first identifier.
      corrections += expected.identifier.corrections?.filter(({ ids }) => ids[0] === id).length ?? 0;
      if (isSame) continue;
      const expectedPersonId = expected.identifier.personId;
      if (personId === expectedPersonId) wrongBookkeeping += 1;
      else wrongPerson += 1;
      if (examples.length < MAX_EXAMPLES) examples.push({ identifier: id, personId, expectedPersonId });
    }
  });

  const totals = totalsOf(counters);
  const wrongTotals = !isDeepStrictEqual(totals, await store.totals());
  return {
    identifiers: totals.devices + totals.profiles,
    links: totals.links.deterministic + totals.links.probabilistic,
    people: totals.people,
    corrections,
    differences: wrongPerson + wrongBookkeeping + Number(wrongTotals),
    wrongPerson,
    wrongBookkeeping,
    wrongTotals,
    examples,
    changedMeanwhile: !isDeepStrictEqual(before, await mark()),
  };
}
