import type { Model } from './model.js';

/** Written by test/inference/fit-built-in.ts. docs/inference.md tells what it is fitted on. */
export const BUILT_IN_MODEL: Model = {
  alone: {
    bias: 2.023,
    days: 0.198,
    exclusivity: 0.514,
    crowd: -0.808,
    met: 0.017,
    closeness: 2.572,
    furtherNetworks: 1.616,
    keywordOverlap: 10.414,
    sameForm: -4.727,
    differentForm: 0.055,
    television: -1.078,
    bothRoam: -1.581,
    density: -3.752,
  },
  final: {
    bias: 2.568,
    days: 0.357,
    exclusivity: -0.224,
    crowd: -0.571,
    met: 0.024,
    closeness: 1.266,
    furtherNetworks: 0.599,
    keywordOverlap: 6.22,
    sameForm: -4.497,
    differentForm: -0.433,
    television: -1.59,
    bothRoam: -0.932,
    density: -2.323,
    rivals: -0.982,
    rivalsOfSameForm: -0.959,
  },
};
