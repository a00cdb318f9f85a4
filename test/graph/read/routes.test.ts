import { routesSuite } from './routes-suite.js';

routesSuite(async () => ({}));
