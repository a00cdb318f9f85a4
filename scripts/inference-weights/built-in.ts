/** The data that the built-in model is fitted on. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { PAIR_FEATURES } from '../../src/analytics/inference/features.js';
import {
  FINAL_FEATURES,
  fitModel,
  type LabelledPair,
  type Model,
} from '../../src/analytics/inference/model.js';
import type { WorldOptions } from '../synthetic-world/world.js';
import { type KnownLog, readOwners, type Sighting, syntheticLog } from './known-logs.js';

/** Seeds from 100 up are for fitting. Tests and figures use lower ones. */
export const KINDS_OF_LOG: Record<string, Partial<WorldOptions>> = {
  'whole households': { households: 800 },
  'no user agents': { households: 800, userAgents: false },
  'addresses only, two weeks': { households: 800, userAgents: false, keywords: false, days: 14 },
  'one week': { households: 800, days: 7 },
  'half of the people': { households: 1200, coverage: 0.5 },
  'a panel of 3%': { households: 16_000, coverage: 0.03, userAgents: false },
};

/** The only real data, and so few pairs that it would count for nothing otherwise: this is 3% of all weight. */
const BROWSING_SHARE = 0.03;

export async function trainingWorlds(): Promise<KnownLog[]> {
  const logs = [];
  for (const [place, options] of Object.values(KINDS_OF_LOG).entries()) {
    logs.push(await syntheticLog({ ...options, seed: 100 + place }));
  }
  return logs;
}

export function readBrowsing(folder: string): { sightings: Sighting[]; owners: Map<string, string> } {
  const lines = gunzipSync(readFileSync(join(folder, 'browsing.csv.gz')))
    .toString()
    .trim()
    .split('\n');
  const sightings = lines.slice(1).map((line) => {
    const [time, device, ip, keyword] = line.split(',');
    return { device: `device:${device}`, time: Date.parse(time!), ip: ip || undefined, keyword };
  });
  return { sightings, owners: readOwners(join(folder, 'browsing-owners.csv')) };
}

/** `use` picks the browsing pairs that the fit may see. */
export function fitBuiltIn(
  worlds: KnownLog[],
  browsing: KnownLog,
  use: (pair: LabelledPair) => boolean = () => true,
): Model {
  const synthetic = worlds.reduce((sum, { labelled }) => sum + labelled.length, 0);
  const weight = (synthetic * BROWSING_SHARE) / (1 - BROWSING_SHARE) / browsing.labelled.length;
  const labelled = browsing.labelled.filter(use).map((pair) => ({ ...pair, weight }));
  const zeros = (names: readonly string[]) => Object.fromEntries(names.map((name) => [name, 0]));
  const prior = { alone: zeros(PAIR_FEATURES), final: zeros(FINAL_FEATURES) } as Model;
  return fitModel([...worlds, { candidates: browsing.candidates, labelled }], prior);
}
