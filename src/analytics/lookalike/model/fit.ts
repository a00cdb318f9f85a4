import { createRequire } from 'node:module';
import { packageFile } from '../../../support/package-file.js';
import { Random } from '../../../support/random.js';
import type { Example } from '../dataset.js';
import { product, tf } from '../tensors.js';
import { CONTEXT_SIZE, type InputReader } from './inputs.js';
import { fold, forward, initialWeights, mapWeights, type Network, type Weights } from './network.js';

// tfjs-core's gradients, which the build bundles. They reach the engine of `tf` through the library's global registry.
createRequire(import.meta.url)(packageFile('dist/analytics/lookalike/model/gradients.cjs'));

const BATCH = 128;
/** A small log still takes this many steps to learn from. */
const MIN_STEPS = 100;
/** With more keywords than this, each batch sets its clicks against a sample of this many. */
const CANDIDATES = 32;
const LEARNING_RATE = 0.02;
const CHECKPOINTS = 10;

export interface FitPlan {
  reader: InputReader;
  examples: readonly Example[];
  /** Each keyword's share of clicks, and its click rate. */
  popularity: { share: number[]; rate: number[] };
  steps: number;
  seed: number;
  attention: boolean;
  /** Lower is better. The checkpoint that it likes best is kept, which stops a small log from being memorised. */
  tuningLoss(network: Network): number;
  onStep(step: number): Promise<void>;
}

export function stepsFor(
  examples: number,
  { epochs, maxSteps }: { epochs: number; maxSteps: number },
): number {
  return Math.min(maxSteps, Math.max(MIN_STEPS, Math.ceil((examples * epochs) / BATCH)));
}

export async function fit(plan: FitPlan): Promise<Network> {
  const { reader, examples, steps, attention } = plan;
  const random = new Random(plan.seed);
  const { share, rate } = plan.popularity;
  const bias = share.map((_, column) => [
    Math.log(share[column]!),
    Math.log(rate[column]! / (1 - rate[column]!)),
  ]);
  const weights = mapWeights(initialWeights(bias, random), (rows) =>
    tf.tidy(() => tf.variable(tf.tensor2d(rows))),
  );
  const optimizer = tf.train.adam(LEARNING_RATE);
  const columns = share.map((_, column) => column);

  const checkpoint = (): { network: Network; loss: number } => {
    const network = { attention, weights: mapWeights(weights, (weight) => weight.arraySync()) };
    return { network, loss: plan.tuningLoss(network) };
  };

  try {
    let best = checkpoint();
    for (let step = 1; step <= steps; step++) {
      const batch = Array.from({ length: BATCH }, () => random.pick(examples));
      const candidates = random.sample(columns, CANDIDATES);
      tf.tidy(() => {
        const { grads } = tf.variableGrads(() => loss(weights, attention, reader, batch, candidates));
        optimizer.applyGradients(grads as Parameters<typeof optimizer.applyGradients>[0]);
      });
      if (step === steps || step % Math.ceil(steps / CHECKPOINTS) === 0) {
        const latest = checkpoint();
        if (latest.loss <= best.loss) best = latest;
      }
      await plan.onStep(step);
    }
    return best.network;
  } finally {
    optimizer.dispose();
    tf.dispose(weights);
  }
}

/**
 * Click rates mostly tell how readily somebody clicks. So besides them, the network learns which keyword a click
 * fell on, by a softmax over the sampled ones.
 */
function loss(
  weights: Weights<tf.Tensor>,
  attention: boolean,
  reader: InputReader,
  batch: readonly Example[],
  columns: number[],
): tf.Scalar {
  const { width } = reader;
  const features = tf.tensor2d(reader.inputs(batch).features, [batch.length, 2 * width + CONTEXT_SIZE]);
  const candidates = tf.oneHot(tf.tensor1d(columns, 'int32'), width, 1, 0, 'int32');
  const chooser = tf.cast(candidates, 'float32') as tf.Tensor2D;
  const outcomes = reader.outcomes(batch);
  const [shows, clicks] = [outcomes.shows, outcomes.clicks].map((counts) =>
    product(tf.tensor2d(counts, [batch.length, width]), tf.transpose(chooser)),
  ) as [tf.Tensor2D, tf.Tensor2D];

  const { choice, click } = forward(fold(weights, chooser, attention), features);
  const choiceLoss = tf.neg(tf.sum(tf.mul(clicks, tf.logSoftmax(choice))));
  const clickLoss = tf.sum(tf.sub(tf.mul(shows, tf.softplus(click)), tf.mul(clicks, click)));
  return tf.add(tf.div(choiceLoss, tf.add(tf.sum(clicks), 1)), tf.div(clickLoss, tf.add(tf.sum(shows), 1)));
}
