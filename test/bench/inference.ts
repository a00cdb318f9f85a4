/** The time and memory of a first `infer`, training and writing included, at two sizes. */
import { cpSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { CLI } from '../support/cli.js';
import { type Bench, runProcess } from './harness.js';
import { buildSightingsFolder } from './support/sightings-folder.js';

const SIGHTINGS = 10_000_000;
const DEVICES_ON_ONE_ADDRESS = 100_000;

export default async function (bench: Bench) {
  async function inferAt(share: number) {
    const [original, copy] = ['original', 'copy'].map((name) => join(bench.scratch(), name)) as [
      string,
      string,
    ];
    await buildSightingsFolder(
      original,
      bench.scaled(SIGHTINGS * share),
      bench.scaled(DEVICES_ON_ONE_ADDRESS * share),
    );
    return async () => {
      rmSync(copy, { recursive: true, force: true });
      cpSync(original, copy, { recursive: true });
      const { seconds, peakMegabytes, stdout } = await runProcess(process.execPath, [
        CLI,
        'infer',
        '--data',
        copy,
      ]);
      const { devices, candidates, links } = JSON.parse(stdout);
      if (links.added === 0) throw new Error('Nothing was inferred.');
      return { seconds, peakMegabytes, devices, candidates, links: links.added };
    };
  }

  const { large, small } = await bench.sideBySide({ large: await inferAt(1), small: await inferAt(0.1) });
  bench.ratio(
    'time for ten times the sightings',
    {
      product: large.map(({ seconds }) => seconds),
      baseline: small.map(({ seconds }) => seconds),
      unit: 's',
    },
    { atMost: 13 },
  );
  bench.figure('peak memory', Math.max(...large.map(({ peakMegabytes }) => peakMegabytes)), 'MB', {
    atMost: 2000,
  });
}
