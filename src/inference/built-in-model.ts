import type { Model } from './model.js';

/** Written by test/inference/fit-built-in.ts. docs/inference.md tells what it is fitted on. */
export const BUILT_IN_MODEL: Model = {
  alone: {
    bias: 2.137,
    days: 0.197,
    exclusivity: 0.513,
    crowd: -0.805,
    met: 0.037,
    closeness: 2.492,
    furtherNetworks: 1.603,
    keywordOverlap: 15.057,
    sameForm: -4.635,
    differentForm: 0.075,
    television: -1.141,
    bothRoam: -1.605,
    density: -3.813,
  },
  final: {
    bias: 2.634,
    days: 0.358,
    exclusivity: -0.223,
    crowd: -0.576,
    met: 0.037,
    closeness: 1.242,
    furtherNetworks: 0.626,
    keywordOverlap: 9.076,
    sameForm: -4.477,
    differentForm: -0.432,
    television: -1.646,
    bothRoam: -0.948,
    density: -2.358,
    rivals: -0.948,
    rivalsOfSameForm: -0.994,
  },
};
