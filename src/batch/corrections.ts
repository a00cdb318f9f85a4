/** Corrections in a run with no store. Pure. */
import { showRefusal } from '../graph/read/corrections/show.js';
import { identifiersOf, type Statement } from '../graph/read/corrections/statement.js';
import { termsOf } from '../identity/corrections.js';
import type { KeyOf } from '../identity/keys.js';
import type { MemoryGraph } from '../identity/memory/memory-graph.js';
import type { CorrectionTerms } from '../identity/model.js';
import { asOneGroup, groupsByMember } from '../identity/same.js';
import { violationOf } from '../identity/summary.js';
import { UserError } from '../support/errors.js';

/** What came of a run's corrections. An `index` is a place among them, from 0. */
export interface CorrectionsReport {
  applied: number;
  /** Those that name an identifier that no accepted event holds. */
  passedOver: { index: number; detail: string }[];
  /** Each `same` that could not be joined. `apart` is the index of the correction that refuses it. */
  refused: { index: number; rule: 'apart' | 'maxIdentifiers'; apart: number | null; detail: string }[];
}

/**
 * Call it once every event is in: it applies the rule, after which nothing may be added. It throws for a statement
 * that could mean several things, under the name that `placeOf` gives it.
 */
export function applyCorrections(
  graph: MemoryGraph,
  statements: readonly Statement[],
  keyOf: KeyOf,
  placeOf: (index: number) => string,
): CorrectionsReport {
  const numberOf = (id: string): number => graph.identifiers.find([id])[0]!;
  const passedOver: CorrectionsReport['passedOver'] = [];
  const taken = statements.flatMap((statement, index): (CorrectionTerms & { index: number })[] => {
    const ids = identifiersOf(statement, (id) => graph.has(numberOf(id)));
    if (!(ids instanceof UserError)) return [{ ...termsOf(statement.kind, ids, keyOf), index }];
    if (ids.code !== 'not_found') throw new UserError(ids.code, `${placeOf(index)}: ${ids.message}`);
    passedOver.push({ index, detail: ids.message });
    return [];
  });
  graph.correct(taken);

  const groupOf = groupsByMember(graph.outcome().corrected);
  const indexOf = new Map(taken.map(({ id, index }) => [id, index]));
  const refused = taken.flatMap(({ kind, ids, index }): CorrectionsReport['refused'] => {
    const [one, other] = kind === 'same' ? ids.map((id) => groupOf.get(numberOf(id))) : [];
    if (!one || !other || one === other) return [];
    // Groups only grow, so what refused the pair is still passed by the two finished groups.
    const violation = violationOf(asOneGroup([one.headcount, other.headcount]), graph.book)!;
    if (violation.rule !== 'apart')
      return [{ index, rule: 'maxIdentifiers', apart: null, detail: showRefusal(violation).detail }];
    const apart = indexOf.get(violation.correction)!;
    const detail = `Joined, the two people would hold both ends of the apart correction at ${placeOf(apart)}.`;
    return [{ index, rule: 'apart', apart, detail }];
  });
  return { applied: taken.length - refused.length, passedOver, refused };
}
