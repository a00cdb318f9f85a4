import { describe, expect, it } from 'vitest';
import { brokenAnswers } from '../../scripts/release/ask/hold.js';
import { amended } from './amendments.js';
import { takesLaterRules } from './later-rules.js';
import { CHECKOUT, RECORDINGS } from './recordings.js';

describe.each(RECORDINGS)('what $commit stored and answered', ({ recording, visits }) => {
  it.each(visits.filter(({ store }) => store !== 'neo4j'))(
    'still holds: $name',
    async (visit) => {
      expect(await brokenAnswers(visit, { checkout: CHECKOUT, recording }, amended)).toEqual([]);
    },
    300_000,
  );

  it('takes corrections and the later rules', async () => {
    await takesLaterRules(
      visits.find(({ name }) => name === 'embedded-no-config')!,
      { checkout: CHECKOUT, recording },
    );
  });
});
