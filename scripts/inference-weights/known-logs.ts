/** Logs whose owners are known, as candidates, and the people that scores would make of them. */
import { readFileSync } from 'node:fs';
import { DuckDBInstance } from '@duckdb/node-api';
import { jsonRows, rowsFrom, Sql } from '../../src/analytics/activity/sql.js';
import { findCandidates } from '../../src/analytics/inference/candidates.js';
import { confidenceOf, type LabelledPair } from '../../src/analytics/inference/model.js';
import type { Candidates } from '../../src/analytics/inference/pairs.js';
import { countEqualPairs } from '../../src/analytics/inference/quality.js';
import { inferenceSettings } from '../../src/analytics/inference/settings.js';
import { DisjointSets } from '../../src/identity/memory/disjoint-sets.js';
import { parseRules } from '../../src/identity/rules.js';
import { SyntheticWorld, type WorldOptions } from '../synthetic-world/world.js';

export interface Sighting {
  device: string;
  time: number;
  ip?: string;
  keyword?: string;
  userAgent?: string;
}

export interface KnownLog {
  candidates: Candidates;
  /** By device number. */
  owners: string[];
  households: string[];
  labelled: LabelledPair[];
}

const COLUMNS = {
  device: 'VARCHAR',
  time: 'BIGINT',
  ip: 'VARCHAR',
  keyword: 'VARCHAR',
  userAgent: 'VARCHAR',
};

export async function candidatesOf(sightings: readonly Sighting[], settings: object = {}) {
  const database = await DuckDBInstance.create(':memory:');
  const connection = await database.connect();
  try {
    const sql = new Sql(connection, (statement) => statement());
    await sql.run(
      `CREATE TEMP TABLE sightings AS SELECT * RENAME (userAgent AS user_agent) FROM ${rowsFrom('rows', COLUMNS)}`,
      { rows: jsonRows(sightings) },
    );
    return await findCandidates(sql, inferenceSettings.parse(settings));
  } finally {
    connection.closeSync();
    database.closeSync();
  }
}

export async function knownLog(
  sightings: readonly Sighting[],
  ownerOf: (device: string) => string,
  householdOf = ownerOf,
): Promise<KnownLog> {
  const candidates = await candidatesOf(sightings);
  const { devices, pairs } = candidates;
  const owners = devices.ids.map((id) => ownerOf(id));
  const labelled = Array.from(pairs.a, (a, row) => ({
    row,
    match: owners[a] === owners[pairs.b[row]!],
    weight: 1,
  }));
  return { candidates, owners, households: devices.ids.map((id) => householdOf(id)), labelled };
}

export function syntheticLog(options: Partial<WorldOptions>): Promise<KnownLog> {
  const world = new SyntheticWorld(options);
  const devices = new Map(world.devices.map((device) => [device.id, device]));
  return knownLog(
    Array.from(world.sightings(), (sighting) => ({ ...sighting, device: sighting.device.id })),
    (id) => String(devices.get(id)!.owner),
    (id) => String(devices.get(id)!.household),
  );
}

/** Pairwise figures for the transitive closure of the pairs that reach the default `minConfidence`. */
export function peopleQuality(
  { candidates: { pairs }, owners, households }: KnownLog,
  logOdds: Float64Array,
) {
  const { minConfidence } = parseRules();
  const groups = new DisjointSets(owners.length);
  logOdds.forEach((value, row) => {
    if (confidenceOf(value) >= minConfidence)
      groups.join(groups.find(pairs.a[row]!), groups.find(pairs.b[row]!));
  });
  return pairwise(
    owners.map((_, device) => groups.find(device)),
    owners,
    households,
  );
}

export function pairwise(people: (string | number)[], owners: string[], households = owners) {
  const joinedWithin = (groups: string[]) =>
    countEqualPairs(people.map((person, n) => `${person} ${groups[n]}`));
  const [right, joined, wanted] = [joinedWithin(owners), countEqualPairs(people), countEqualPairs(owners)];
  return {
    precision: right / joined,
    recall: right / wanted,
    f1: (2 * right) / (joined + wanted),
    housematesJoined: (joinedWithin(households) - right) / (countEqualPairs(households) - wanted),
  };
}

/** The pairs scored from 0.85 to 0.95, and the share of them that is right. */
export function aboutNinety({ labelled }: KnownLog, logOdds: Float64Array) {
  const band = labelled.filter(({ row }) => Math.abs(confidenceOf(logOdds[row]!) - 0.9) <= 0.05);
  return { pairs: band.length, right: band.filter(({ match }) => match).length / band.length };
}

export function readOwners(path: string): Map<string, string> {
  const rows = readFileSync(path, 'utf8').trim().split('\n').slice(1);
  return new Map(rows.map((row) => row.split(',')).map(([device, owner]) => [`device:${device}`, owner!]));
}
