import type { Feature } from '../feature.js';

export const peopleFeature: Feature = {};
