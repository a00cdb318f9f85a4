import type { Dataset, History } from '../dataset.js';
import { InputReader } from './inputs.js';
import type { Model } from './model.js';
import { blend, Predictor } from './predictor.js';

/** Makes the rows of the score table. Call `dispose` afterwards. */
export class Scorer {
  private readonly reader: InputReader;
  private readonly predictor: Predictor;

  constructor(
    private readonly model: Model,
    data: Dataset,
  ) {
    this.reader = new InputReader(data, model.keywords, model.halfLifeMs);
    this.predictor = new Predictor(model.network);
  }

  /**
   * Each affinity in standard deviations from everybody's mean, and each row scaled to a length below 1. A plain
   * cosine would stretch every row to 1, and so rank a faint leaning as high as a marked one.
   */
  rows(histories: readonly History[]): Float32Array {
    const { mean, deviation, priorClicks } = this.model;
    const width = mean.length;
    const inputs = this.reader.inputs(histories);
    const rows = blend(inputs, this.predictor.predict(inputs).choice, priorClicks);
    for (let start = 0; start < rows.length; start += width) {
      // The squares of a typical row sum to `width`.
      let squares = width;
      for (let column = 0; column < width; column++) {
        const standard = (rows[start + column]! - mean[column]!) / deviation[column]!;
        rows[start + column] = standard;
        squares += standard * standard;
      }
      const scale = 1 / Math.sqrt(squares);
      for (let column = 0; column < width; column++) rows[start + column]! *= scale;
    }
    return rows;
  }

  dispose(): void {
    this.predictor.dispose();
  }
}
