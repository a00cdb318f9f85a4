import type { Feature } from '../feature.js';

export const activityFeature: Feature = {};
