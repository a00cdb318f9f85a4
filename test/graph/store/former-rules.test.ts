import { expect, it } from 'vitest';
import { parseIngestSettings } from '../../../src/events/settings.js';
import { initialState, isAsFormerlyMeant, parseState } from '../../../src/graph/store/state.js';
import { parseFormerRules, parseRules, type RulesInput } from '../../../src/identity/rules.js';

it('takes the config of a store that recorded maxProfiles and no maxTypes, and keeps that off', () => {
  const input = { label: 'oldest' } as const;
  const made = initialState(parseRules(input), parseIngestSettings({}), undefined);
  const older = parseState(JSON.stringify({ ...made, rules: { ...made.rules, maxTypes: undefined } }));
  expect(older.rules).toMatchObject({ maxProfiles: 20, maxTypes: null });

  const rewritten = parseState(JSON.stringify(older));
  const takes = (given: RulesInput) =>
    isAsFormerlyMeant(rewritten, parseRules(given), parseFormerRules(given));
  expect([input, { ...input, maxTypes: 500 }, {}].map(takes)).toEqual([true, false, false]);
});
