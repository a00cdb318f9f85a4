import type { Feature } from '../feature.js';

export const kafkaFeature: Feature = {};
