import { join } from 'node:path';
import { expect } from 'vitest';
import { during, type Setting } from '../../scripts/release/ask/visit.js';
import type { Visit } from '../../scripts/release/question.js';
import { openStore, type StoreLocation } from '../../src/graph/store/open.js';
import { GraphWriter } from '../../src/graph/write/graph-writer.js';
import { rebuild } from '../../src/graph/write/rebuild.js';
import { verify } from '../../src/graph/write/verify.js';
import { compareText } from '../../src/identity/identifier.js';
import { sourceEntries } from '../../src/identity/model.js';
import { all, exported, making, peopleOf } from '../graph/store/suite/fixture.js';

/** A released store keeps the later bounds off, takes a correction, and finds its earliest times in a rebuild. */
export function takesLaterRules(visit: Visit, setting: Setting): Promise<void> {
  return during(visit, setting, async ({ asker, neo4j }) => {
    const location: StoreLocation = neo4j
      ? {
          kind: 'neo4j',
          uri: neo4j.NEO4J_URI!,
          username: neo4j.NEO4J_USERNAME,
          password: neo4j.NEO4J_PASSWORD,
        }
      : { kind: 'embedded', dir: join(asker.product.folder, 'data') };
    const store = await openStore({ location, secret: visit.env.DEVICEGRAPH_SECRET });
    try {
      expect(store.book.rules).toMatchObject({ maxProfiles: null, maxTypes: null, label: 'smallest' });

      const earliest = new Map<string, number>();
      const see = (id: string, time: number) =>
        earliest.set(id, Math.min(time, earliest.get(id) ?? Infinity));
      for (const { a, b, sources } of await all(store.backend.scanLinks()))
        for (const [source, { first }] of sourceEntries(sources))
          if (source !== 'inference') for (const id of [a, b]) see(id, first);
      for (const { identifier } of await all(store.backend.scanEntries()))
        for (const [, time] of sourceEntries(identifier?.sources ?? {}))
          if (time > 0) see(identifier!.id, time);
      // Two cookies that nothing links, of which the later sorts first.
      const loners = (await peopleOf(store)).flatMap((ids) =>
        ids.length === 1 && ids[0]!.startsWith('cookie:') ? ids : [],
      );
      const byAge = (one: string, other: string) =>
        earliest.get(one)! - earliest.get(other)! || compareText(one, other);
      const pair = loners.flatMap((one) =>
        loners.filter((other) => one < other && byAge(other, one) < 0).map((other) => [one, other]),
      )[0]!;

      await new GraphWriter(store).correct([making(store, 'same', pair)]);
      expect((await exported(store)).get(pair[1]!)).toBe(store.keyOf(pair[0]!));
      const people = await peopleOf(store);
      await rebuild(store, { ...store.book.rules, label: 'oldest' });
      const position = (id: string) => store.book.typeOf(id).position;
      const labelled = people.flatMap((ids) => {
        const [label] = ids.toSorted((one, other) => position(one) - position(other) || byAge(one, other));
        return ids.map((id) => [id, store.keyOf(label!)] as const);
      });
      expect(await exported(store)).toEqual(new Map(labelled));
    } finally {
      await store.backend.close();
    }
    const rebuilt = await openStore({ location, secret: visit.env.DEVICEGRAPH_SECRET });
    expect(await verify(rebuilt).finally(() => rebuilt.backend.close())).toMatchObject({ differences: 0 });
  });
}
