// `npm run fit-inference -- FOLDER`: rewrites the built-in model, after a change to the features or the synthetic world.
import { writeFileSync } from 'node:fs';
import { program } from 'commander';
import { format, resolveConfig } from 'prettier';
import { packageFile } from '../../src/support/package-file.js';
import { fitBuiltIn, readBrowsing, trainingWorlds } from './built-in.js';
import { knownLog } from './known-logs.js';

program
  .name('npm run fit-inference --')
  .argument('<folder>', 'holds browsing.csv.gz and browsing-owners.csv')
  .parse();

const { sightings, owners } = readBrowsing(program.args[0]!);
const model = fitBuiltIn(await trainingWorlds(), await knownLog(sightings, (device) => owners.get(device)!));

const path = packageFile('src/analytics/inference/built-in-model.ts');
const source = `import type { Model } from './model.js';

/** Written by scripts/inference-weights/main.ts. docs/inference.md tells what it is fitted on. */
export const BUILT_IN_MODEL: Model = ${JSON.stringify(model, null, 2)};
`;
writeFileSync(path, await format(source, { ...(await resolveConfig(path)), filepath: path }));
