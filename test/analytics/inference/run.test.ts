import { scratchDir } from '../../support/cli.js';
import { testRuns } from './support/runs.js';

testRuns(async () => ({ kind: 'embedded', dir: scratchDir() }));
