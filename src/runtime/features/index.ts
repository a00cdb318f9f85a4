import type { Feature } from '../feature.js';
import { activityFeature } from './activity.js';
import { graphFeature } from './graph.js';
import { inferenceFeature } from './inference.js';
import { kafkaFeature } from './kafka.js';
import { lookalikeFeature } from './lookalike.js';
import { peopleFeature } from './people.js';

export const FEATURES: readonly Feature[] = [
  graphFeature,
  kafkaFeature,
  peopleFeature,
  activityFeature,
  inferenceFeature,
  lookalikeFeature,
];
