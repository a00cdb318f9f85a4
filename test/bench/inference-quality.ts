/** How right the built-in model is: on synthetic worlds that it was not fitted on, and on real browsing. */
import { hash } from 'node:crypto';
import { dirname } from 'node:path';
import {
  fitBuiltIn,
  KINDS_OF_LOG,
  readBrowsing,
  trainingWorlds,
} from '../../scripts/inference-weights/built-in.js';
import {
  aboutNinety,
  type KnownLog,
  knownLog,
  peopleQuality,
  type Sighting,
  syntheticLog,
} from '../../scripts/inference-weights/known-logs.js';
import { assess } from '../../src/analytics/inference/assess.js';
import { BUILT_IN_MODEL } from '../../src/analytics/inference/built-in-model.js';
import { type Model, scorePairs } from '../../src/analytics/inference/model.js';
import { keyedHash } from '../../src/identity/keys.js';
import { DAY, MINUTE } from '../../src/support/duration.js';
import { Random } from '../../src/support/random.js';
import { hasSharedData, sharedData } from '../support/shared-data.js';
import type { Bench } from './harness.js';

const FOLDS = 5;
const DRAWS = 5;

type Quality = ReturnType<typeof peopleQuality>;

export default async function (bench: Bench) {
  for (const [kind, options] of Object.entries(KINDS_OF_LOG)) {
    const log = await syntheticLog({
      ...options,
      seed: 1,
      households: bench.scaled(2 * options.households!),
    });
    const report = (name: string, logOdds: Float64Array) => {
      const { precision, recall, housematesJoined } = peopleQuality(log, logOdds);
      const { pairs, right } = aboutNinety(log, logOdds);
      bench.figure(`synthetic, ${name}: precision`, precision, `at recall ${recall.toFixed(2)}`);
      bench.figure(`synthetic, ${name}: housemates joined`, 100 * housematesJoined, '%');
      bench.figure(`synthetic, ${name}: right when scored about 0.9`, 100 * right, `% of ${pairs}`);
    };
    report(kind, scorePairs(BUILT_IN_MODEL, log.candidates).logOdds);

    const random = new Random(1);
    const loggedIn = new Set([...new Set(log.owners)].filter(() => random.chance(0.5)));
    const logins = log.owners.map((person) =>
      loggedIn.has(person) ? { person, issuers: ['user'] } : undefined,
    );
    const { scored, trained } = assess(log.candidates, logins, {
      earlier: null,
      learn: true,
      keyOf: keyedHash(''),
    });
    if (trained) report(`${kind}, trained on half of the people`, scored.logOdds);
  }
  if (hasSharedData) await onBrowsing(bench);
}

async function onBrowsing(bench: Bench) {
  const { sightings, owners } = readBrowsing(dirname(sharedData('browsing.csv.gz')));
  const ownerOf = (device: string) => device.replace(/^[^+]+/, (original) => owners.get(original)!);
  const qualityOf = (log: KnownLog, model: Model) =>
    peopleQuality(log, scorePairs(model, log.candidates).logOdds);
  const report = (name: string, draws: Quality[], target = {}) => {
    const mean = (figure: keyof Quality) => draws.reduce((sum, draw) => sum + draw[figure], 0) / draws.length;
    const parts = `at precision ${mean('precision').toFixed(2)} and recall ${mean('recall').toFixed(2)}`;
    bench.figure(`browsing, ${name}: F1`, mean('f1'), parts, target);
  };

  const browsing = await knownLog(sightings, ownerOf);
  const worlds = await trainingWorlds();
  report('built-in model', [qualityOf(browsing, BUILT_IN_MODEL)], { atLeast: 0.78 });
  report(`${FOLDS}-fold cross-validation by person`, [crossValidate(worlds, browsing)]);
  report('fitted on synthetic worlds alone', [
    qualityOf(
      browsing,
      fitBuiltIn(worlds, browsing, () => false),
    ),
  ]);

  const variants: Record<string, (random: Random) => Sighting[]> = {
    'half of the people': (random) => {
      const kept = new Set([...new Set(owners.values())].filter(() => random.chance(0.5)));
      return sightings.filter(({ device }) => kept.has(ownerOf(device)));
    },
    'half of the sightings': (random) => sightings.filter(() => random.chance(0.5)),
    'doubled, 8,000 passing addresses': (random) => crowded(sightings, 8000, random),
    'doubled, 2,000 passing addresses': (random) => crowded(sightings, 2000, random),
    'doubled, 500 passing addresses': (random) => crowded(sightings, 500, random),
  };
  for (const [name, vary] of Object.entries(variants)) {
    const draws = [];
    for (let seed = 1; seed <= DRAWS; seed++) {
      draws.push(qualityOf(await knownLog(vary(new Random(seed)), ownerOf), BUILT_IN_MODEL));
    }
    report(name, draws);
  }
}

/** Each pair is scored by a model that saw no pair of its first device's owner, nor of anyone else in that fold. */
function crossValidate(worlds: KnownLog[], browsing: KnownLog): Quality {
  const { pairs } = browsing.candidates;
  const people = new Random(1).shuffle([...new Set(browsing.owners)]);
  const foldOf = (device: number) => people.indexOf(browsing.owners[device]!) % FOLDS;
  const heldOut = new Float64Array(pairs.count);
  for (let fold = 0; fold < FOLDS; fold++) {
    const model = fitBuiltIn(
      worlds,
      browsing,
      ({ row }) => ![pairs.a[row]!, pairs.b[row]!].map(foldOf).includes(fold),
    );
    scorePairs(model, browsing.candidates).logOdds.forEach((logOdds, row) => {
      if (foldOf(pairs.a[row]!) === fold) heldOut[row] = logOdds;
    });
  }
  return peopleQuality(browsing, heldOut);
}

/**
 * Adds a copy of everybody, some days later and in other homes. The addresses that were seen on one or two days
 * (about 4,400 with the copies) are then drawn from a common pool, so that strangers meet by chance.
 */
function crowded(sightings: Sighting[], pool: number, random: Random): Sighting[] {
  const daysSeen = new Map<string | undefined, Set<number>>();
  for (const { ip, time } of sightings)
    daysSeen.set(ip, (daysSeen.get(ip) ?? new Set()).add(Math.floor(time / DAY)));
  const salt = random.next();
  const shift = (1 + random.int(5)) * DAY + random.int(120) * MINUTE;
  const drawn = (address: string) =>
    `pool${Number.parseInt(hash('md5', address + salt).slice(0, 8), 16) % pool}`;
  return ['', '+copy'].flatMap((copy) =>
    sightings.map(({ device, time, ip, keyword }) => ({
      device: device + copy,
      time: copy ? time + shift : time,
      ip: ip && (daysSeen.get(ip)!.size > 2 ? ip + copy : drawn(ip + copy)),
      keyword,
    })),
  );
}
