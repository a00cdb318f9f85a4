/** Runs the checks on a sample, each on what the earlier ones have mended. Pure. */
import type { SampledRecords } from '../../connectors/files/file-records.js';
import { type FileOptions, recordFormat } from '../../connectors/files/options.js';
import { mappedPlace } from '../../events/mapping/column-map.js';
import { categories } from './checks/category.js';
import { constants } from './checks/constants.js';
import { edgeLists } from './checks/edge-list.js';
import { ignoredIdentifiers } from './checks/ignored-identifiers.js';
import { ignoredLogins } from './checks/ignored-logins.js';
import { knownTables } from './checks/known-table.js';
import { ignoredPartners, loginClashes } from './checks/partners.js';
import { dateOrders, times } from './checks/times.js';
import { emailLogins, posthogIds, unlistedLogins, valuesInTwoTypes } from './checks/types.js';
import { type Config, type Mend, withMends } from './config.js';
import type { Check, Finding } from './finding.js';
import { meaningsOf } from './meanings.js';
import { type Shape, shapesOf } from './shapes.js';
import { effectOf, readerFor, runTrial, type Trial } from './trial.js';

/** What the columns hold comes first, since the checks of values see only what is read. */
const CHECKS: readonly Check[] = [
  ...[knownTables, edgeLists, categories, ignoredIdentifiers, ignoredLogins, ignoredPartners, loginClashes],
  ...[times, dateOrders],
  ...[posthogIds, unlistedLogins, valuesInTwoTypes, constants, emailLogins],
];

/** Each costs a reading of the sample. Later findings are mended all the same. */
const MAX_EFFECTS = 12;

export interface Diagnosis {
  shapes: Shape[];
  findings: Finding[];
  /** The given config, with the flags in it. */
  given: { config: Config; trial: Trial };
  mended: { config: Config; trial: Trial };
}

export function diagnose(
  sample: readonly SampledRecords[],
  config: Config,
  flags: FileOptions,
  now: number,
  checks: readonly Check[] = CHECKS,
): Diagnosis {
  const start = withFlags(config, flags, sample);
  const options = { format: flags.format };
  const shapes = shapesOf(sample, readerFor(start), recordFormat(flags));
  const given = { config: start, trial: runTrial(sample, start, options, now) };

  const findings: Finding[] = [];
  const mends: Mend[] = [];
  let current = start;
  let latest: Trial | undefined = given.trial;
  const trial = (): Trial => (latest ??= runTrial(sample, current, options, now));
  for (const check of checks) {
    const reader = readerFor(current);
    for (const finding of check({
      shapes,
      trial,
      reader,
      now,
      meaningsOf: (shape) => meaningsOf(shape, reader),
    })) {
      findings.push(finding);
      if (!finding.mend) continue;
      const before = mends.push(finding.mend) <= MAX_EFFECTS ? trial() : undefined;
      current = withMends(start, mends, shapes);
      latest = undefined;
      if (before) finding.effect = effectOf(before, trial());
    }
  }
  return { shapes, findings, given, mended: { config: current, trial: trial() } };
}

/** So that the config alone reads the files as the flags did. A config numbers only the columns that have no name. */
function withFlags(
  { rules, ingest }: Config,
  { map = [] }: FileOptions,
  sample: readonly SampledRecords[],
): Config {
  const entries = map.flatMap((mapping) => {
    const place = mappedPlace(mapping);
    const tables =
      place === null ? [] : sample.flatMap(({ names }) => (names ? [names[place] || mapping.column] : []));
    return (tables.length > 0 ? tables : [mapping.column]).map(
      (column) => [column, mapping.name || null] as const,
    );
  });
  const flagged = Object.fromEntries(entries);
  return { rules, ingest: { ...ingest, map: { ...flagged, ...ingest.map, ...flagged } } };
}
