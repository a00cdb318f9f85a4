import type { Feature } from '../feature.js';
import { activityFeature } from './activity.js';
import { graphFeature } from './graph.js';
import { inferenceFeature } from './inference.js';
import { kafkaFeature } from './kafka.js';
import { lookalikeFeature } from './lookalike.js';
import { peopleFeature } from './people.js';
import { schemaRegistryFeature } from './schema-registry.js';

export const FEATURES: readonly Feature[] = [
  graphFeature,
  kafkaFeature,
  schemaRegistryFeature,
  peopleFeature,
  activityFeature,
  inferenceFeature,
  lookalikeFeature,
];
