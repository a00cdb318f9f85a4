import { statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { findKey, KEY_BYTES, keyAt, packKeys } from '../../src/analytics/lookalike/dataset.js';
import { ScoreTable, writeTable } from '../../src/analytics/lookalike/score-table.js';
import { lookalikeSettings } from '../../src/analytics/lookalike/settings.js';
import { withWorker } from '../../src/analytics/lookalike/worker/client.js';
import { Random } from '../../src/support/random.js';
import { type Bench, runProcess } from './harness.js';
import { numpyPython } from './support/lookalike-python.js';

const KEYWORDS = 64;
const SEED_KEYWORDS = 8;

/** 10,000 seeds against a synthetic score table of a million people, each with one marked interest. */
export default async function (bench: Bench) {
  const python = numpyPython();
  const people = bench.scaled(1_000_000);
  const random = new Random(1);
  const personIds = Buffer.alloc(people * KEY_BYTES);
  const rows = new Float32Array(people * KEYWORDS);
  for (let at = 0; at < rows.length; at++) rows[at] = random.between(-0.08, 0.08);
  for (let person = 0; person < people; person++) {
    personIds.writeUInt32BE(person, person * KEY_BYTES);
    rows[person * KEYWORDS + (person % KEYWORDS)] = 0.6;
  }
  const fingerprints = new Float64Array(people).map(() => random.next());
  const path = join(bench.scratch(), 'scores.bin');
  const header = { modelId: '', logVersion: '', people, width: KEYWORDS };
  await writeTable(path, header, { personIds, fingerprints }, [rows]);

  const alike = [...fingerprints.keys()].filter((person) => person % KEYWORDS < SEED_KEYWORDS);
  const seeds = random.sample(alike, bench.scaled(10_000)).map((person) => keyAt(personIds, person));
  await measureRanking(bench, python, path, seeds);
}

/** Ours reads the table from its file and clusters the seeds, in a new process. NumPy is handed both, and is warm. */
async function measureRanking(bench: Bench, python: string, path: string, seedKeys: string[]) {
  const table = new ScoreTable(path);
  table.close();
  const size = Math.round(table.people / 10);
  const settings = lookalikeSettings.parse({});
  const input = { path, seeds: packKeys(seedKeys), wanted: { size }, settings };
  const rank = () =>
    withWorker({ signal: new AbortController().signal, progress() {} }, async (worker) => {
      // With no seeds this fails at once, but only when the process has started.
      await worker.run('extend', { ...input, seeds: Buffer.alloc(0) }).catch(() => {});
      const start = performance.now();
      return { ...(await worker.run('extend', input)), seconds: (performance.now() - start) / 1000 };
    });
  const ours = await rank();

  const task = join(bench.scratch(), 'task.json');
  const rowsBytes = table.people * table.width * Float32Array.BYTES_PER_ELEMENT;
  const rows = seedKeys.map((key) => findKey(table.personIds, Buffer.from(key, 'hex')));
  const centres = ours.clusters.map(({ centre }) => [...centre]);
  const offset = statSync(path).size - rowsBytes;
  const seeds = rows.filter((row) => row >= 0);
  writeFileSync(
    task,
    JSON.stringify({ table: path, offset, width: table.width, centres, seeds, topN: settings.topN, size }),
  );

  let difference = 0;
  const samples = await bench.sideBySide({
    product: async () => (await rank()).seconds,
    async baseline() {
      const script = fileURLToPath(new URL('support/numpy_baseline.py', import.meta.url));
      // These would hold OpenBLAS to a slower kernel.
      const env = { OPENBLAS_CORETYPE: undefined, OPENBLAS_L2_SIZE: undefined };
      const answer = JSON.parse((await runProcess(python, [script, task], { env })).stdout);
      difference = ours.scores.reduce(
        (most, score, place) => Math.max(most, Math.abs(score - answer.scores[place])),
        0,
      );
      return answer.seconds as number;
    },
  });
  bench.ratio('Ranking against NumPy', { ...samples, unit: 's' }, { atMost: 3 });
  bench.figure("The largest difference from NumPy's scores", difference * 1e6, 'millionths', { atMost: 10 });
}
