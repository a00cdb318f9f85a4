import { wipedNeo4j } from '../../support/stack.js';
import { testRuns } from './support/runs.js';

testRuns(async () => (await wipedNeo4j({ keepSchema: true })).location);
