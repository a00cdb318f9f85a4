import type { Feature } from '../feature.js';

export const lookalikeFeature: Feature = {};
