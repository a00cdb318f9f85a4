import type { Route } from '../route.js';

export const lookalikeRoutes: Route[] = [];
