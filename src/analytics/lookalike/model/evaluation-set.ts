import type { Example } from '../dataset.js';
import type { InputReader, Inputs, Outcomes } from './inputs.js';
import { areaUnderCurve, choiceAuc, choiceLoss } from './measures.js';
import { blend } from './predictor.js';

const PRIOR_CLICKS = [1, 2, 4, 8, 16, 32, 64, 128, 256];

/** A set of examples, and how well predictions for them match what happened. */
export class EvaluationSet {
  readonly inputs: Inputs;
  private readonly outcomes: Outcomes;
  private readonly width: number;

  constructor(reader: InputReader, examples: readonly Example[]) {
    this.inputs = reader.inputs(examples);
    this.outcomes = reader.outcomes(examples);
    this.width = reader.width;
  }

  /** The same prediction for every example. */
  forAll(row: readonly number[]): Float32Array {
    return this.outcomes.clicks.map((_, index) => row[index % this.width]!);
  }

  loss(choice: Float32Array): number {
    return choiceLoss(choice, this.outcomes.clicks);
  }

  auc(choice: Float32Array): number | null {
    return choiceAuc(choice, this.outcomes.clicks, this.width);
  }

  clickAuc(click: Float32Array): number | null {
    const { shows, clicks } = this.outcomes;
    const ignored = shows.map((shown, index) => shown - clicks[index]!);
    return areaUnderCurve(click, clicks, ignored);
  }

  /** The weight at which blending this prior with people's own clicks predicts best. */
  bestPriorClicks(prior: ArrayLike<number>, atMost = Infinity): number {
    const losses = PRIOR_CLICKS.filter((weight) => weight <= atMost).map((weight) =>
      this.loss(blend(this.inputs, prior, weight)),
    );
    return PRIOR_CLICKS[losses.indexOf(Math.min(...losses))]!;
  }
}
