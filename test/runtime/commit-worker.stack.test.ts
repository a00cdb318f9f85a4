import { wipedNeo4j } from '../support/stack.js';
import { commitWorkerSuite } from './commit-worker-suite.js';

commitWorkerSuite(async () => (await wipedNeo4j({ keepSchema: true })).env);
