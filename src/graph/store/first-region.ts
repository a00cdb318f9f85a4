/** A store that recorded no `phoneRegion` may hold numbers that were spelt under any. Only they can tell which. */
import { DEFAULT_REGION, RegionEvidence } from '../../events/setting-changes.js';
import type { RecordedSettings } from '../../events/settings.js';
import { RuleBook } from '../../identity/rules.js';
import type { DoubtedRegion, StoreState } from './state.js';
import type { KeyedStore } from './store.js';

export type Region = RecordedSettings['phoneRegion'];

/** Null where the region may be recorded, or is not the store's first. Scans the graph. */
export async function checkFirstRegion(
  backend: KeyedStore,
  { rules, ingest }: StoreState,
  region: Region | undefined,
): Promise<DoubtedRegion | null> {
  if (region === undefined || ingest.phoneRegion !== undefined) return null;
  const evidence = new RegionEvidence(new RuleBook(rules), region);
  for await (const page of backend.scanEntries()) {
    for (const { identifier } of page) if (identifier) evidence.add(identifier.id);
    if (evidence.doubt === 'respells') break;
  }
  return evidence.doubt && { region, doubt: evidence.doubt };
}

/** What an earlier check found, so that not every command scans the graph. */
export function knownDoubt(state: StoreState, region: Region | undefined): DoubtedRegion | undefined {
  if (state.ingest.phoneRegion !== undefined) return undefined;
  return state.doubtedRegions?.find((doubted) => doubted.region === region);
}

/** The regions besides `current` that stored numbers may have been spelt under. Null keeps them as written. */
export function otherRegions({ ingest, doubtedRegions = [] }: StoreState, current: Region): Region[] {
  // Only a store at this version can have had numbers before it had a region.
  if (ingest.cleaning !== 1) return [];
  const regions = new Set([null, DEFAULT_REGION, ...doubtedRegions.map(({ region }) => region)]);
  return [...regions].filter((region) => region !== current);
}

export function doubtNotice({ region, doubt }: DoubtedRegion): string {
  const cause =
    doubt === 'respells'
      ? 'the store holds national numbers that it spells otherwise'
      : "the store's phone numbers may have been spelt under another region";
  return (
    `ingest.phoneRegion ${JSON.stringify(region)} is used but not recorded, since ${cause}. ` +
    'Lookups and erasures still find those as they were written, but a new event with such a number gets a second ' +
    'identifier, which splits its person. Use the region that the store was made with, or ingest into a new store.'
  );
}
