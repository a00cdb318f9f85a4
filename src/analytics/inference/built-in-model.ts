import type { Model } from './model.js';

/** Written by scripts/inference-weights/main.ts. docs/inference.md tells what it is fitted on. */
export const BUILT_IN_MODEL: Model = {
  alone: {
    bias: 2.372,
    days: 0.114,
    exclusivity: 0.57,
    crowd: -0.775,
    weeksApart: -0.54,
    closeness: 2.702,
    furtherNetworks: 1.581,
    keywordOverlap: 15.333,
    sameForm: -4.585,
    differentForm: 0.084,
    television: -1.132,
    bothRoam: -1.483,
    density: -3.838,
  },
  final: {
    bias: 2.704,
    days: 0.322,
    exclusivity: -0.203,
    crowd: -0.589,
    weeksApart: -0.148,
    closeness: 1.367,
    furtherNetworks: 0.657,
    keywordOverlap: 9.383,
    sameForm: -4.485,
    differentForm: -0.41,
    television: -1.623,
    bothRoam: -0.923,
    density: -2.437,
    rivals: -0.896,
    rivalsOfSameForm: -0.976,
  },
};
