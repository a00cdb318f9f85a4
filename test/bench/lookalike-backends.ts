import '@tensorflow/tfjs-backend-cpu';
import { examplesOf } from '../../src/analytics/lookalike/dataset.js';
import { fit } from '../../src/analytics/lookalike/model/fit.js';
import { InputReader } from '../../src/analytics/lookalike/model/inputs.js';
import { startTensors, tf } from '../../src/analytics/lookalike/tensors.js';
import { DAY } from '../../src/support/duration.js';
import { Random } from '../../src/support/random.js';
import { type Cell, datasetOf } from '../analytics/lookalike/datasets.js';
import { type Bench, seconds } from './harness.js';

const KEYWORDS = 64;

/** Training speed on the two backends of TensorFlow.js that install from npm alone and need no GPU. */
export default async function (bench: Bench) {
  await startTensors();
  const random = new Random(1);
  const keywords = Array.from({ length: KEYWORDS }, (_, place) => `k${place}`);
  const history = () => Array.from({ length: 10 }, (_, day): Cell => [day, random.int(KEYWORDS), 2, 1]);
  const data = datasetOf(keywords, { ...Array.from({ length: 500 }, history) });
  const plan = {
    reader: new InputReader(data, keywords, 30 * DAY),
    examples: [...Array(data.people).keys()].flatMap((person) => [...examplesOf(data, person)]),
    popularity: { share: keywords.map(() => 1 / KEYWORDS), rate: keywords.map(() => 0.5) },
    steps: bench.scaled(30),
    seed: 1,
    attention: true,
    tuningLoss: () => 0,
    onStep: async () => {},
  };
  const on = (backend: string) => async () => {
    await tf.setBackend(backend);
    return plan.steps / (await seconds(() => fit(plan)));
  };
  const samples = await bench.sideBySide({ product: on('wasm'), baseline: on('cpu') });
  bench.ratio('WebAssembly against JavaScript', { ...samples, unit: 'batches a second' }, { atLeast: 1 });
}
