import { describe, expect, it } from 'vitest';
import { brokenAnswers } from '../../scripts/release/ask/hold.js';
import { freshTopics, wipedNeo4j } from '../support/stack.js';
import { amended } from './amendments.js';
import { takesLaterRules } from './later-rules.js';
import { CHECKOUT, RECORDINGS } from './recordings.js';

const servers = () => ({ brokers: freshTopics().brokers, emptyNeo4j: async () => (await wipedNeo4j()).env });

describe.each(RECORDINGS)('what $commit stored and answered', ({ recording, visits }) => {
  it.each(visits.filter(({ store }) => store === 'neo4j'))('still holds: $name', async (visit) => {
    expect(
      await brokenAnswers(visit, { checkout: CHECKOUT, recording, servers: servers() }, amended),
    ).toEqual([]);
  });

  it('takes corrections and the later rules', async () => {
    const visit = visits.find(({ name }) => name === 'neo4j-no-config')!;
    await takesLaterRules(visit, { checkout: CHECKOUT, recording, servers: servers() });
  });
});
