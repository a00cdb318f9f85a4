// `npm run build`. It starts from an empty dist, since the compiler never removes what a moved source left there.
import { chmodSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { root, run } from './npm.mjs';
import { digestOfInputs, writeStamp } from './stamp.mjs';

const inputs = digestOfInputs();
rmSync(join(root, 'dist'), { recursive: true, force: true });
run(process.execPath, ['node_modules/typescript/bin/tsc']);
await import('./bundle-console.mjs');
await import('./bundle-gradients.mjs');
chmodSync(join(root, 'dist/cli/main.js'), 0o755);
writeStamp(inputs);
