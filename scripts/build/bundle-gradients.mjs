// tfjs-core leaves its gradients out of its Node build. It ships them as modules whose imports have no file
// extension, which only a bundler can load.
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

await build({
  absWorkingDir: fileURLToPath(new URL('../..', import.meta.url)),
  entryPoints: ['@tensorflow/tfjs-core/dist/register_all_gradients.js'],
  outfile: 'dist/analytics/lookalike/model/gradients.cjs',
  bundle: true,
  platform: 'node',
  // Keeps the library's copyright and licence notices, each once.
  legalComments: 'eof',
});
