import type { Random } from '../../../support/random.js';
import { product, tf } from '../tensors.js';
import { CONTEXT_SIZE } from './inputs.js';

/**
 * A Deep Interest Network (Zhou and others, 2018). An attention unit weighs each keyword of a person's history
 * given a candidate keyword; the weighted embeddings are summed, and go through an MLP with the candidate, age and
 * gender. It has two outputs: how likely a click falls on the candidate, and how likely a show of it is clicked.
 *
 * A history is a vector of shares, and attention depends only on the pair of keywords. So attention and the MLP's
 * first layer fold into one matrix for all people, and scoring a block of people is two matrix products.
 */
const EMBEDDING = 12;
const ATTENTION = 8;
const HIDDEN = 12;

export type Weights<T> = Record<
  | 'embedding'
  | 'attentionIn'
  | 'attentionOut'
  | 'fromClicked'
  | 'fromShown'
  | 'fromCandidate'
  | 'fromContext'
  | 'hiddenBias'
  | 'output'
  | 'outputBias',
  T
>;

function shapesFor(keywords: number): Weights<[number, number]> {
  return {
    embedding: [keywords, EMBEDDING],
    attentionIn: [3 * EMBEDDING + 2, ATTENTION],
    attentionOut: [ATTENTION, 2],
    fromClicked: [2 * EMBEDDING, HIDDEN],
    fromShown: [2 * EMBEDDING, HIDDEN],
    fromCandidate: [EMBEDDING, HIDDEN],
    fromContext: [CONTEXT_SIZE, HIDDEN],
    hiddenBias: [1, HIDDEN],
    output: [HIDDEN, 2],
    outputBias: [keywords, 2],
  };
}

/** As stored. Without attention it is the pooled-history model that the network is compared with. */
export interface Network {
  attention: boolean;
  weights: Weights<number[][]>;
}

export function mapWeights<From, To>(weights: Weights<From>, map: (weight: From) => To): Weights<To> {
  return Object.fromEntries(
    Object.entries(weights).map(([name, weight]) => [name, map(weight)]),
  ) as Weights<To>;
}

/** The outputs start near `outputBias`, so that training begins from what popularity already tells. */
export function initialWeights(outputBias: number[][], random: Random): Weights<number[][]> {
  const shapes = shapesFor(outputBias.length);
  const normal = ([rows, columns]: [number, number], deviation = Math.sqrt(2 / rows)): number[][] =>
    Array.from({ length: rows }, () => Array.from({ length: columns }, () => deviation * random.normal()));
  const weights = mapWeights(shapes, (shape) => normal(shape));
  // The last input but one says that the two keywords are the same, which is the first thing to attend to.
  weights.attentionIn[3 * EMBEDDING]!.fill(4);
  return {
    ...weights,
    embedding: normal(shapes.embedding, 0.5),
    attentionOut: normal(shapes.attentionOut, 0.02).map((row) => row.map((value) => value + 0.1)),
    fromContext: normal(shapes.fromContext, 0.02),
    hiddenBias: [Array<number>(HIDDEN).fill(0.2)],
    output: normal(shapes.output, 0.1),
    outputBias,
  };
}

/** All of the network that doesn't depend on the person, for one set of candidates. */
export interface Folded {
  /** Features by (candidate, hidden unit). */
  layer: tf.Tensor;
  layerBias: tf.Tensor;
  output: tf.Tensor;
  outputBias: tf.Tensor;
}

/** `candidates` has one row per candidate, with a 1 at its keyword. */
export function fold(weights: Weights<tf.Tensor>, candidates: tf.Tensor2D, attention: boolean): Folded {
  const [count, keywords] = candidates.shape;
  const candidate = product(candidates, weights.embedding);

  // From here there is one row for each pair of a history keyword and a candidate.
  const pairs = keywords * count;
  const past = tf.reshape(tf.tile(weights.embedding, [1, count]), [pairs, EMBEDDING]);
  const next = tf.tile(candidate, [keywords, 1]);
  const pair = tf.concat([past, tf.mul(past, next)], 1);
  let messages: tf.Tensor[] = [product(pair, weights.fromClicked), product(pair, weights.fromShown)];
  if (attention) {
    const same = tf.reshape(tf.transpose(candidates), [pairs, 1]);
    const unit = product(tf.concat([pair, next, same, tf.ones([pairs, 1])], 1), weights.attentionIn);
    // As in the paper there is no softmax: the sum keeps how strong an interest is.
    const attended = tf.split(tf.add(product(tf.relu(unit), weights.attentionOut), 1), 2, 1);
    messages = messages.map((message, index) => tf.mul(message, attended[index]!));
  }

  const byKeyword = messages.map((message) => tf.reshape(message, [keywords, count * HIDDEN]));
  const layerBias = tf.add(product(candidate, weights.fromCandidate), weights.hiddenBias);
  return {
    layer: tf.concat([...byKeyword, tf.tile(weights.fromContext, [1, count])]),
    layerBias: tf.reshape(layerBias, [1, count * HIDDEN]),
    output: weights.output,
    outputBias: tf.reshape(product(candidates, weights.outputBias), [1, count * 2]),
  };
}

/** Logits by person and candidate. */
export function forward(folded: Folded, features: tf.Tensor2D): { choice: tf.Tensor; click: tf.Tensor } {
  const [people] = features.shape;
  const hidden = tf.relu(tf.add(product(features, folded.layer), folded.layerBias));
  const outputs = tf.reshape(product(tf.reshape(hidden, [-1, HIDDEN]), folded.output), [people, -1]);
  const heads = tf.transpose(tf.reshape(tf.add(outputs, folded.outputBias), [-1, 2]));
  const [choice, click] = tf.split(heads, 2).map((head) => tf.reshape(head, [people, -1]));
  return { choice: choice!, click: click! };
}
