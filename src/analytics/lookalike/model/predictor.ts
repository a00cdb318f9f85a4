import { tf } from '../tensors.js';
import { CONTEXT_SIZE, type Inputs } from './inputs.js';
import { fold, type Folded, forward, mapWeights, type Network } from './network.js';

/** Rows at a time: few enough that the hidden layer stays in the cache. */
const BLOCK = 512;

/** Probabilities by row and keyword. */
export interface Prediction {
  /** That the person's next click is on this keyword. A row sums to 1. */
  choice: Float32Array;
  /** That a show of this keyword is clicked. */
  click: Float32Array;
}

/** A trained network, ready to score every keyword. Its tensors live outside the heap: call `dispose`. */
export class Predictor {
  private readonly keywords: number;
  private readonly folded: Folded;

  constructor({ weights, attention }: Network) {
    this.keywords = weights.embedding.length;
    this.folded = tf.tidy(() => {
      const tensors = mapWeights(weights, (weight) => tf.tensor2d(weight));
      return { ...fold(tensors, tf.eye(this.keywords), attention) };
    });
  }

  predict({ rows, features }: Inputs): Prediction {
    const stride = 2 * this.keywords + CONTEXT_SIZE;
    const choice = new Float32Array(rows * this.keywords);
    const click = new Float32Array(rows * this.keywords);
    for (let row = 0; row < rows; row += BLOCK) {
      const block = features.subarray(row * stride, (row + BLOCK) * stride);
      tf.tidy(() => {
        const logits = forward(this.folded, tf.tensor2d(block, [block.length / stride, stride]));
        choice.set(tf.softmax(logits.choice).dataSync(), row * this.keywords);
        click.set(tf.sigmoid(logits.click).dataSync(), row * this.keywords);
      });
    }
    return { choice, click };
  }

  dispose(): void {
    tf.dispose({ ...this.folded });
  }
}

export function predictOnce(network: Network, inputs: Inputs): Prediction {
  const predictor = new Predictor(network);
  try {
    return predictor.predict(inputs);
  } finally {
    predictor.dispose();
  }
}

/**
 * Blends what a person clicked with a prior, which counts as `priorClicks` more clicks. So the counts speak for a
 * person with a long history, and the prior for one with a short one. `prior` has a row per person, or one for all.
 */
export function blend(inputs: Inputs, prior: ArrayLike<number>, priorClicks: number): Float32Array {
  const { rows, clicks } = inputs;
  const width = clicks.length / rows;
  const blended = new Float32Array(clicks.length);
  for (let start = 0; start < clicks.length; start += width) {
    const priorStart = start % prior.length;
    let total = priorClicks;
    for (let column = 0; column < width; column++) total += clicks[start + column]!;
    for (let column = 0; column < width; column++) {
      blended[start + column] = (clicks[start + column]! + priorClicks * prior[priorStart + column]!) / total;
    }
  }
  return blended;
}
