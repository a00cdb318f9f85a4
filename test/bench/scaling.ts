import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { CLI } from '../support/cli.js';
import { type Bench, runProcess } from './harness.js';
import { Workload } from './workload.js';

const COMMANDS = ['ingest', 'verify', 'export'] as const;

/** The embedded store's commands, on the usual number of events and on ten times as many. */
export default async function (bench: Bench): Promise<void> {
  async function side(events: number) {
    const folder = bench.scratch();
    const file = join(folder, 'events.jsonl');
    await new Workload(events).write(file);
    return async () => {
      const data = join(folder, 'data');
      const run = async (...args: string[]) => {
        const options = { stdoutFile: join(folder, 'output') };
        const { seconds, peakMegabytes } = await runProcess(
          process.execPath,
          [CLI, ...args, '--data', data],
          options,
        );
        return { seconds, peakMegabytes };
      };
      const costs = {
        ingest: await run('ingest', file),
        verify: await run('verify'),
        export: await run('export'),
      };
      rmSync(data, { recursive: true });
      return costs;
    };
  }
  const usual = bench.scaled(500_000);
  const { small, large } = await bench.sideBySide({
    small: await side(usual),
    large: await side(usual * 10),
  });
  for (const command of COMMANDS) {
    const [product, baseline] = [large, small].map((costs) => costs.map((cost) => cost[command].seconds));
    bench.ratio(
      `${command} of ten times the events`,
      { product: product!, baseline: baseline!, unit: 's' },
      { atMost: 13 },
    );
  }
}
