import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Lookup } from '../../../graph/read/lookup.js';
import type { View } from '../../../graph/read/view.js';
import type { IdentifierRecord } from '../../../identity/model.js';
import { packKeys } from '../dataset.js';
import { decodeSeedFiles, type Seed, seedsIn } from './seed-files.js';

/** Seeds between two turns of the event loop. */
const PAGE = 250;

export interface MatchedSeeds {
  /** The key of one identifier of each seed, so that no identifier is stored with a job. */
  keys: Buffer;
  counts: { total: number; matched: number; people: number };
}

export async function matchSeeds(
  files: readonly Uint8Array[],
  lookup: Lookup,
  view: View,
): Promise<MatchedSeeds> {
  const { store } = lookup;
  const keys = new Set<string>();
  const people = new Set<string>();
  const counts = { total: 0, matched: 0, people: 0 };

  async function take(page: Seed[]): Promise<void> {
    for (const record of await firstKnown(page, lookup, view)) {
      keys.add(store.keyOf(record.id));
      people.add(record.personId);
      counts.matched++;
    }
    counts.total += page.length;
    await nextTurn();
  }

  const page: Seed[] = [];
  for (const text of await decodeSeedFiles(files)) {
    for (const seed of seedsIn(text, store.book.rules))
      if (page.push(seed) === PAGE) await take(page.splice(0));
  }
  await take(page);
  return { keys: packKeys([...keys]), counts: { ...counts, people: people.size } };
}

async function firstKnown(
  seeds: readonly Seed[],
  { finder }: Lookup,
  view: View,
): Promise<IdentifierRecord[]> {
  const records: IdentifierRecord[] = [];
  let open = seeds;
  for (let choice = 0; (open = open.filter((seed) => choice < seed.length)).length > 0; choice++) {
    const matches = await finder.findAll(
      open.map((seed) => seed[choice]!),
      view,
    );
    records.push(...matches.filter((match) => typeof match !== 'string'));
    open = open.filter((_, index) => typeof matches[index] === 'string');
  }
  return records;
}
