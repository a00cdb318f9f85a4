import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { EventReader } from '../../../../src/events/reader.js';
import { parseIngestSettings } from '../../../../src/events/settings.js';
import { openStore } from '../../../../src/graph/store/open.js';
import { GraphWriter } from '../../../../src/graph/write/graph-writer.js';
import { parseRules, RuleBook, type RulesInput } from '../../../../src/identity/rules.js';
import { Random } from '../../../../src/support/random.js';
import { exported, peopleOf, sorted, type StoreUnderTest } from './fixture.js';

interface Scenario {
  name: string;
  rules: RulesInput;
  events: object[];
  people: string[][];
}

const scenarios = readFileSync(new URL('../../../fixtures/people.jsonl', import.meta.url), 'utf8')
  .trim()
  .split('\n')
  .map((line) => JSON.parse(line) as Scenario);

export function scenarioSuite(subject: StoreUnderTest) {
  it.each(scenarios)('$name: in any order, one by one and all at once', async (scenario) => {
    const rules = parseRules(scenario.rules);
    const reader = new EventReader(new RuleBook(rules), parseIngestSettings());
    const events = scenario.events.map((event) => {
      const outcome = reader.read(JSON.stringify(event), {
        origin: 'test',
        fallbackTime: 0,
        now: Date.now(),
      });
      if (outcome.status !== 'accepted') throw new Error(outcome.detail);
      return outcome.event;
    });

    for (const order of [events, events.toReversed(), new Random(1).shuffle([...events])]) {
      for (const batches of [order.map((event) => [event]), [order]]) {
        const store = await openStore({ location: await subject.emptyLocation(), rules });
        try {
          for (const batch of batches) await new GraphWriter(store).observe(batch);
          expect(await peopleOf(store)).toEqual(sorted(scenario.people));
          if (scenario !== scenarios[0]) continue;
          const personIds = new Set((await exported(store)).values());
          expect(personIds).toEqual(new Set(['user:P1', 'user:P3'].map(store.keyOf)));
        } finally {
          await store.backend.close();
        }
      }
    }
  });
}
