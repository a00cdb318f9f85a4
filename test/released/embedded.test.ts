import { describe, expect, it } from 'vitest';
import { brokenAnswers } from '../../scripts/release/ask/hold.js';
import { CHECKOUT, RECORDINGS } from './recordings.js';

describe.each(RECORDINGS)('what $commit stored and answered', ({ recording, visits }) => {
  it.each(visits.filter(({ store }) => store !== 'neo4j'))(
    'still holds: $name',
    async (visit) => {
      expect(await brokenAnswers(visit, { checkout: CHECKOUT, recording })).toEqual([]);
    },
    300_000,
  );
});
