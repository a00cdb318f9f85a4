import type { ReportProgress } from '../../../support/job-messages.js';
import { Random } from '../../../support/random.js';
import type { Dataset, Example, History } from '../dataset.js';
import type { LookalikeSettings } from '../settings.js';
import { EvaluationSet } from './evaluation-set.js';
import { fit, type FitPlan, stepsFor } from './fit.js';
import { InputReader } from './inputs.js';
import { choiceAuc } from './measures.js';
import type { Evaluation, Model } from './model.js';
import type { Network } from './network.js';
import { blend, predictOnce } from './predictor.js';
import { splitByTime } from './split.js';

/**
 * More weight on the network can predict the next click better, and yet make worse audiences: it explains people
 * by a few broad tastes, which blurs the narrow one that a list of seeds has in common.
 */
const MAX_PRIOR_CLICKS = 8;

export interface Training {
  /** Holds the keywords of both models. */
  data: Dataset;
  keywords: string[];
  /** The first interval that is held out. */
  cut: number;
  live: Model | null;
  settings: Pick<LookalikeSettings, 'halfLife' | 'epochs' | 'maxSteps' | 'seed'>;
}

export async function train(
  training: Training,
  report: ReportProgress,
): Promise<{ model: Model; evaluation: Evaluation }> {
  const { data, keywords, cut, live, settings } = training;
  const split = splitByTime(data, cut, new Random(settings.seed));
  const reader = new InputReader(data, keywords, settings.halfLife);
  const popularity = popularityBefore(data, keywords, cut);
  const tuning = new EvaluationSet(reader, split.tuning.length > 0 ? split.tuning : split.heldOut);
  const steps = stepsFor(split.training.length, settings);

  const fitOne = (attention: boolean, message: string): Promise<Network> =>
    fit({
      reader,
      examples: split.training,
      popularity,
      steps,
      seed: settings.seed,
      attention,
      tuningLoss: (network) => tuning.loss(predictOnce(network, tuning.inputs).choice),
      onStep: (done) => report({ message, done, total: steps }),
    });
  const network = await fitOne(true, 'Training the network');
  const pooled = await fitOne(false, 'Training the pooled model');

  const priorClicks = tuning.bestPriorClicks(predictOnce(network, tuning.inputs).choice, MAX_PRIOR_CLICKS);
  const model: Model = {
    keywords,
    intervalMs: data.intervalMs,
    halfLifeMs: settings.halfLife,
    heldOutFrom: cut * data.intervalMs,
    network,
    priorClicks,
    ...spread(reader, split.population, network, priorClicks),
  };

  const heldOut = new EvaluationSet(reader, split.heldOut);
  const byNetwork = predictOnce(network, heldOut.inputs);
  const byPooled = predictOnce(pooled, heldOut.inputs);
  const evaluation: Evaluation = {
    people: data.people,
    keywords: keywords.length,
    examples: { training: split.training.length, heldOut: split.heldOut.length },
    steps,
    auc: {
      popularity: heldOut.auc(heldOut.forAll(popularity.share)),
      pooled: heldOut.auc(byPooled.choice),
      network: heldOut.auc(byNetwork.choice),
      counts: heldOut.auc(blend(heldOut.inputs, popularity.share, tuning.bestPriorClicks(popularity.share))),
      blend: heldOut.auc(blend(heldOut.inputs, byNetwork.choice, priorClicks)),
    },
    clickAuc: {
      popularity: heldOut.clickAuc(heldOut.forAll(popularity.rate)),
      pooled: heldOut.clickAuc(byPooled.click),
      network: heldOut.clickAuc(byNetwork.click),
    },
    contest: live && {
      candidate: aucOverAllKeywords(model, data, split.heldOut),
      live: aucOverAllKeywords(live, data, split.heldOut),
    },
  };
  return { model, evaluation };
}

function popularityBefore(data: Dataset, keywords: readonly string[], cut: number): FitPlan['popularity'] {
  const clicks = data.keywords.map(() => 1);
  const shows = data.keywords.map(() => 2);
  for (let cell = 0; cell < data.interval.length; cell++) {
    if (data.interval[cell]! >= cut) continue;
    clicks[data.keyword[cell]!]! += data.clicks[cell]!;
    shows[data.keyword[cell]!]! += data.shows[cell]!;
  }
  const places = keywords.map((keyword) => data.keywords.indexOf(keyword));
  const total = places.reduce((sum, place) => sum + clicks[place]!, 0);
  return {
    share: places.map((place) => clicks[place]! / total),
    rate: places.map((place) => clicks[place]! / shows[place]!),
  };
}

function spread(
  reader: InputReader,
  population: readonly History[],
  network: Network,
  priorClicks: number,
): Pick<Model, 'mean' | 'deviation'> {
  const inputs = reader.inputs(population);
  const affinities = blend(inputs, predictOnce(network, inputs).choice, priorClicks);
  const mean: number[] = [];
  const deviation: number[] = [];
  for (let column = 0; column < reader.width; column++) {
    const values = population.map((_, row) => affinities[row * reader.width + column]!);
    const average = values.reduce((sum, value) => sum + value, 0) / values.length;
    const variance = values.reduce((sum, value) => sum + (value - average) ** 2, 0) / values.length;
    mean.push(average);
    deviation.push(Math.max(Math.sqrt(variance), 1e-6));
  }
  return { mean, deviation };
}

/** Two models may know different keywords. Each ranks the ones that it doesn't know last. */
function aucOverAllKeywords(model: Model, data: Dataset, examples: readonly Example[]): number | null {
  const inputs = new InputReader(data, model.keywords, model.halfLifeMs).inputs(examples);
  const own = blend(inputs, predictOnce(model.network, inputs).choice, model.priorClicks);
  const width = data.keywords.length;
  const all = new Float32Array(examples.length * width);
  model.keywords.forEach((keyword, column) => {
    const place = data.keywords.indexOf(keyword);
    for (let row = 0; row < examples.length; row++) {
      all[row * width + place] = own[row * model.keywords.length + column]!;
    }
  });
  return choiceAuc(
    all,
    new InputReader(data, data.keywords, model.halfLifeMs).outcomes(examples).clicks,
    width,
  );
}
