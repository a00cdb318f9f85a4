import type { ReportProgress } from '../../support/job-messages.js';
import { type Dataset, findKey, fingerprint, type History, wholeHistory } from './dataset.js';
import type { Model } from './model/model.js';
import { Scorer } from './model/scorer.js';
import { type Provenance, type ScoreTable, writeTable } from './score-table.js';

const BLOCK = 8192;

export interface TableBuild {
  path: string;
  model: Model;
  /** Over the model's keywords and interval. */
  data: Dataset;
  provenance: Provenance;
  /** An older table of the same model. Its rows are kept for the people whose history is unchanged. */
  previous?: ScoreTable;
}

/** Tells how many people had to be scored. */
export async function buildTable(build: TableBuild, report: ReportProgress): Promise<number> {
  const { path, model, data, provenance, previous } = build;
  const { people, personIds } = data;
  const width = model.keywords.length;
  const fingerprints = new Float64Array(people).map((_, person) =>
    fingerprint(data, wholeHistory(data, person)),
  );
  const scorer = new Scorer(model, data);
  let scored = 0;

  function previousRow(person: number): number {
    if (!previous) return -1;
    const row = findKey(previous.personIds, personIds, person);
    return previous.fingerprints[row] === fingerprints[person] ? row : -1;
  }

  function blockFrom(first: number): Float32Array {
    const count = Math.min(BLOCK, people - first);
    const block = new Float32Array(count * width);
    const changed: History[] = [];
    const rows = Array.from({ length: count }, (_, index) => previousRow(first + index));
    for (let start = 0, end = 1; start < count; start = end++) {
      if (rows[start]! < 0) {
        changed.push(wholeHistory(data, first + start));
        continue;
      }
      while (rows[end] === rows[end - 1]! + 1) end++;
      previous!.read(rows[start]!, block.subarray(start * width, end * width));
    }

    const fresh = scorer.rows(changed);
    changed.forEach(({ person }, index) => {
      block.set(fresh.subarray(index * width, (index + 1) * width), (person - first) * width);
    });
    scored += changed.length;
    return block;
  }

  async function* blocks(): AsyncGenerator<Float32Array> {
    for (let first = 0; first < people; first += BLOCK) {
      await report({ message: 'Scoring people', done: first, total: people });
      yield blockFrom(first);
    }
  }

  try {
    await writeTable(path, { ...provenance, people, width }, { personIds, fingerprints }, blocks());
    return scored;
  } finally {
    scorer.dispose();
  }
}
