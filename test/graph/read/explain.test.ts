import fc from 'fast-check';
import { expect, test } from 'vitest';
import { explain } from '../../../src/graph/read/explain.js';
import { personGraph } from '../../../src/graph/read/graph.js';
import { WHOLE_GRAPH } from '../../../src/graph/read/view.js';
import { checkProperty } from '../../support/property.js';
import { making } from '../store/suite/fixture.js';
import { graphOf, idsOf, link, T, times } from './support.js';

const IDS = [...times(3, (index) => `user:${index}`), ...times(6, (index) => `cookie:${index}`)];
/** So tight that hubs, links between two hubs, and both kinds of refusal are common. */
const RULES = {
  types: [
    { name: 'user', kind: 'profile' as const, limit: 1, maxLinks: 2 },
    { name: 'cookie', kind: 'device' as const, maxLinks: 2 },
  ],
  maxIdentifiers: 4,
};

const links = fc.array(
  fc.record({
    ends: fc.shuffledSubarray(IDS, { minLength: 2, maxLength: 2 }),
    confidence: fc.constantFrom(1, 1, 0.9, 0.5),
    time: fc.integer({ min: T, max: T + 3 }),
  }),
  { minLength: 4, maxLength: 18, size: 'max' },
);

const corrections = fc.array(
  fc.record({
    kind: fc.constantFrom('same', 'same', 'apart', 'block'),
    ends: fc.shuffledSubarray(IDS, { minLength: 2, maxLength: 2 }),
  }),
  { maxLength: 5 },
);

test('every path is a chain from a to b, found whenever two people touch, and agrees with the graph', () =>
  checkProperty(
    fc.asyncProperty(links, corrections, fc.constantFrom(null, 1, 2), async (drawn, tried, maxProfiles) => {
      const { store, writer, lookup } = await graphOf(
        drawn.map(({ ends, ...more }) => link(ends[0]!, ends[1]!, more)),
        { ...RULES, maxProfiles },
      );
      const ids = [...new Set(drawn.flatMap(({ ends }) => ends))];
      const made = tried.filter(({ ends }) => ends.every((id) => ids.includes(id)));
      await writer.correct(
        made.map(({ kind, ends }) => making(store, kind, kind === 'block' ? [ends[0]!] : ends)),
      );
      const ofKind = (wanted: string) => made.filter(({ kind }) => kind === wanted);
      const records = await Promise.all(ids.map((id) => lookup.finder.find(id, WHOLE_GRAPH)));
      const personOf = new Map(records.map(({ id, personId }) => [id, personId]));

      for (const a of records) {
        const graph = await personGraph(store, a);
        expect(idsOf(graph)).toEqual(idsOf(await lookup.byIdentifier(a.id, WHOLE_GRAPH)));
        const nodes = new Set([graph, ...graph.neighbours].flatMap(idsOf));
        expect(graph.links.every((drawnLink) => nodes.has(drawnLink.a) && nodes.has(drawnLink.b))).toBe(true);

        for (const b of records) {
          const { samePerson, path, truncated, keptApartBy, corrections } = await explain(store, a, b);
          expect([samePerson, truncated]).toEqual([a.personId === b.personId, false]);
          const blocked = path.filter(({ status }) => status !== 'accepted');
          const spans = ({ ends }: { ends: string[] }) =>
            ends
              .map((id) => personOf.get(id))
              .sort()
              .join() === [a.personId, b.personId].sort().join();
          const touch = [...drawn, ...ofKind('same')].some(spans);
          expect(keptApartBy.length > 0).toBe(ofKind('apart').some(spans));
          expect(corrections.map(({ id }) => id)).toEqual(
            expect.arrayContaining([...keptApartBy, ...path.flatMap(({ correction }) => correction ?? [])]),
          );
          if (samePerson || touch) expect(blocked).toHaveLength(samePerson ? 0 : 1);
          else if (path.length === 0) continue;
          else expect(blocked).toHaveLength(2);
          expect(blocked.every(({ reason }) => reason !== null)).toBe(true);
          const end = path.reduce(
            (at, step) => (step.a === at ? step.b : step.b === at ? step.a : 'broken'),
            a.id,
          );
          expect(end).toBe(b.id);
        }
      }
      await store.backend.close();
    }),
    { numRuns: 80 },
  ));
