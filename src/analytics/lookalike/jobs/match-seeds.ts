import { setImmediate as yieldToOthers } from 'node:timers/promises';
import { EventReader } from '../../../events/reader.js';
import type { Lookup } from '../../../graph/read/lookup.js';
import type { View } from '../../../graph/read/view.js';
import { packKeys } from '../dataset.js';
import { seedsIn } from './seed-files.js';

export interface MatchedSeeds {
  /** The key of one identifier of each seed, so that no identifier is stored with a job. */
  keys: Buffer;
  counts: { total: number; matched: number; people: number };
}

export async function matchSeeds(
  files: readonly Buffer[],
  { lookup: { store, finder }, view }: { lookup: Lookup; view: View },
): Promise<MatchedSeeds> {
  const keys = new Set<string>();
  const people = new Set<string>();
  const counts = { total: 0, matched: 0 };
  for await (const page of seedsIn(files, new EventReader(store.book, store.ingest))) {
    counts.total += page.filter(({ mayBeTitle }) => !mayBeTitle).length;
    let open = page;
    for (let choice = 0; (open = open.filter(({ texts }) => choice < texts.length)).length > 0; choice++) {
      const asked = open.map(({ texts }) => texts[choice]!);
      const matches = await finder.findAll(asked, view);
      for (const [index, match] of matches.entries()) {
        if (typeof match === 'string') continue;
        keys.add(store.keyOf(match.id));
        people.add(match.personId);
        counts.matched++;
        if (open[index]!.mayBeTitle) counts.total++;
      }
      open = open.filter((_, index) => typeof matches[index] === 'string');
    }
    await yieldToOthers();
  }
  return { keys: packKeys([...keys]), counts: { ...counts, people: people.size } };
}
