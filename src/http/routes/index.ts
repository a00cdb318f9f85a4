import type { Route } from '../route.js';
import { consoleRoutes } from './console.js';
import { correctionRoutes } from './corrections.js';
import { eventRoutes } from './events.js';
import { lookalikeRoutes } from './lookalike.js';
import { peopleRoutes } from './people.js';
import { privacyRoutes } from './privacy.js';
import { reportRoutes } from './reports.js';
import { serviceRoutes } from './service.js';

/** Routes are tried in order, so lookups come first. */
const productRoutes = [
  ...peopleRoutes,
  ...eventRoutes,
  ...privacyRoutes,
  ...correctionRoutes,
  ...reportRoutes,
  ...lookalikeRoutes,
  ...consoleRoutes,
];

export const ROUTES: readonly Route[] = [...productRoutes, ...serviceRoutes(productRoutes)];
