/** Rewrites the built-in model. Run it with tsx after a change to the features or to the synthetic world. */
import { writeFileSync } from 'node:fs';
import { format, resolveConfig } from 'prettier';
import { packageFile } from '../../src/support/package-file.js';
import { fitBuiltIn, readBrowsing, trainingWorlds } from './support/built-in.js';
import { knownLog } from './support/known-logs.js';

const { sightings, owners } = readBrowsing();
const model = fitBuiltIn(await trainingWorlds(), await knownLog(sightings, (device) => owners.get(device)!));

const path = packageFile('src/inference/built-in-model.ts');
const source = `import type { Model } from './model.js';

/** Written by test/inference/fit-built-in.ts. docs/inference.md tells what it is fitted on. */
export const BUILT_IN_MODEL: Model = ${JSON.stringify(model, null, 2)};
`;
writeFileSync(path, await format(source, { ...(await resolveConfig(path)), filepath: path }));
