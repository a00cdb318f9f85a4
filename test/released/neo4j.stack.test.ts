import { describe, expect, it } from 'vitest';
import { brokenAnswers } from '../../scripts/release/ask/hold.js';
import { freshTopics, wipedNeo4j } from '../support/stack.js';
import { CHECKOUT, RECORDINGS } from './recordings.js';

describe.each(RECORDINGS)('what $commit stored and answered', ({ recording, visits }) => {
  it.each(visits.filter(({ store }) => store === 'neo4j'))('still holds: $name', async (visit) => {
    const servers = { brokers: freshTopics().brokers, emptyNeo4j: async () => (await wipedNeo4j()).env };
    expect(await brokenAnswers(visit, { checkout: CHECKOUT, recording, servers })).toEqual([]);
  });
});
