import { appendFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { CLI, spawnServer } from '../support/cli.js';
import { type Bench, runProcess, seconds } from './harness.js';
import { HISTORY_EVENTS, LIVE_BATCH, LIVE_EVENTS } from './support/live-stream.js';
import { Workload } from './workload.js';

/** Batches by HTTP into an embedded store that has a history, beside `ingest` of that history. */
export default async function (bench: Bench): Promise<void> {
  const historyBatches = bench.scaled(HISTORY_EVENTS / LIVE_BATCH);
  const liveBatches = bench.scaled(LIVE_EVENTS / LIVE_BATCH);
  const file = join(bench.scratch(), 'history.jsonl');
  const bodies: string[] = [];
  let written = 0;
  for (const batch of new Workload((historyBatches + liveBatches) * LIVE_BATCH).batches(LIVE_BATCH)) {
    const lines = batch.map((event) => `${JSON.stringify(event)}\n`).join('');
    if (written++ < historyBatches) appendFileSync(file, lines);
    else bodies.push(lines);
  }

  const [product, baseline]: [number[], number[]] = [[], []];
  for (let round = 0; round < bench.options.runs; round++) {
    const data = bench.scratch();
    const history = await runProcess(process.execPath, [CLI, 'ingest', file, '--data', data]);
    baseline.push((historyBatches * LIVE_BATCH) / history.seconds);
    product.push((liveBatches * LIVE_BATCH) / (await secondsToPost(data, bodies)));
    rmSync(data, { recursive: true });
  }
  bench.ratio(
    'Live batches by HTTP, against a file',
    { product, baseline, unit: 'events/s' },
    { atLeast: 0.3 },
  );
}

/** To a server just started, each after the one before is acknowledged. */
async function secondsToPost(data: string, bodies: readonly string[]): Promise<number> {
  const server = await spawnServer(['--data', data]);
  const headers = { 'content-type': 'application/x-ndjson' };
  try {
    return await seconds(async () => {
      for (const body of bodies) {
        const response = await fetch(`${server.url}/events`, { method: 'POST', headers, body });
        const { accepted } = (await response.json()) as { accepted?: number };
        if (accepted !== LIVE_BATCH) throw new Error(`A batch was not taken whole (${response.status})`);
      }
    });
  } finally {
    await server.stop();
  }
}
