import type { Feature } from '../feature.js';

export const inferenceFeature: Feature = {};
