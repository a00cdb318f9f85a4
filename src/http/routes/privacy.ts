import type { Route } from '../route.js';

export const privacyRoutes: Route[] = [];
