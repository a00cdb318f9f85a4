import { wipedNeo4j } from '../../support/stack.js';
import { storeTests } from './support.js';

storeTests(() => wipedNeo4j());
