import type { Route } from '../route.js';

export const peopleRoutes: Route[] = [];
