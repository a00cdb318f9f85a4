/** From one candidate or two to the report of `devicegraph evaluate`. */
import { inputName } from '../../connectors/files/input.js';
import { settingDifferences } from '../../events/setting-changes.js';
import { ruleDifferences } from '../../identity/rule-changes.js';
import { UserError } from '../../support/errors.js';
import type { Candidate } from './candidates.js';
import { holdOut, type HoldOutReport } from './hold-out.js';
import { type Measure, type Score, score } from './score.js';
import { readTruthFile } from './truth-file.js';
import { leftOutText, type TruthReport, TruthTable } from './truth-table.js';

export interface EvaluateOptions {
  /** The path of a truth table, or the name of a type to hide. */
  against: { truth: string } | { holdOut: string };
  /** The most entries in each list. */
  examples: number;
  /** For the user. It is given no identifier. */
  notice: (text: string) => void;
}

export interface Evaluation extends Score, Pick<Candidate, 'events'> {
  truth?: TruthReport;
  holdOut?: HoldOutReport;
}

export interface Comparison extends Evaluation {
  ruleChanges: string[];
  settingChanges: string[];
  /** The second's scores, less the first's. */
  difference: Pick<Score, 'pairwise' | 'bCubed'>;
}

export interface EvaluationReport extends Evaluation {
  compare?: Comparison;
}

const UNDER_SECOND = 'Under --compare: ';

export async function evaluate(
  first: Candidate,
  second: Candidate | undefined,
  options: EvaluateOptions,
): Promise<EvaluationReport> {
  const { against, examples, notice } = options;
  const candidates = second ? [first, second] : [first];
  const [one, other] = (
    'truth' in against
      ? await againstTruth(candidates, against.truth, options)
      : candidates.map((candidate) => againstType(candidate, against.holdOut, examples))
  ) as [Evaluation, Evaluation?];
  if (one.counts.truePairs === 0)
    notice('No true person has two scored identifiers, so recall says nothing.');
  if (one.counts.foundPairs === 0)
    notice('No two scored identifiers were joined, so precision says nothing.');
  if (!second || !other) return one;

  if (one.counts.identifiers !== other.counts.identifiers)
    notice('The two configs read the files differently, so their scores are not over the same identifiers.');
  const compare: Comparison = {
    ruleChanges: ruleDifferences(first.graph.book.rules, second.graph.book.rules),
    settingChanges: settingDifferences(first.reader.settings, second.reader.settings),
    difference: { pairwise: less(other.pairwise, one.pairwise), bCubed: less(other.bCubed, one.bCubed) },
    ...other,
  };
  return { ...one, compare };
}

/** The table is read once for all candidates, so it may be a pipe. */
async function againstTruth(
  candidates: readonly Candidate[],
  path: string,
  { examples, notice }: EvaluateOptions,
): Promise<Evaluation[]> {
  const tables = candidates.map(({ graph, reader }) => new TruthTable(graph, reader.cleaner, examples));
  await readTruthFile(path, (rows) => tables.forEach((table) => table.add(rows)), notice);
  let told: string | null = null;
  return candidates.map(({ graph, events }, place) => {
    const { truth, report } = tables[place]!.finish();
    const subject = `${place === 0 ? '' : UNDER_SECOND}${inputName(path)}`;
    const leftOut = leftOutText(report);
    if (report.rows === 0) throw new UserError('invalid_truth', `${subject} is empty, or has only a header.`);
    if (report.scored === 0) {
      throw new UserError(
        'nothing_to_score',
        `${subject} and the evidence have no identifier in common to score. ${leftOut} ` +
          'A row is an identifier, as type:value or type@partner:value, and then its person.',
      );
    }
    if (leftOut !== null && leftOut !== told) notice(`${subject}: ${leftOut}`);
    told = leftOut;
    return { ...score(graph, truth, examples), truth: report, events };
  });
}

function againstType({ graph, reader, events }: Candidate, name: string, examples: number): Evaluation {
  const written = name.trim().toLowerCase();
  const held = holdOut(graph, reader.cleaner.renamedTypes.get(written) ?? written);
  return { ...score(held.graph, held.truth, examples), holdOut: held.report, events };
}

function less(one: Measure, other: Measure): Measure {
  return {
    precision: one.precision - other.precision,
    recall: one.recall - other.recall,
    f1: one.f1 - other.f1,
  };
}
