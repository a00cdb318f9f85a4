import { wipedNeo4j } from '../../support/stack.js';
import { routesSuite } from './routes-suite.js';

routesSuite(async () => (await wipedNeo4j({ keepSchema: true })).env);
