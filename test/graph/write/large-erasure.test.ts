import { expect, it, vi } from 'vitest';
import { COMMIT_WEIGHT } from '../../../src/graph/write/commit-sizer.js';
import { GraphWriter } from '../../../src/graph/write/graph-writer.js';
import { parseRules } from '../../../src/identity/rules.js';
import { seen } from '../../identity/arbitraries.js';
import { scratchDir } from '../../support/cli.js';
import { opened } from '../store/suite/fixture.js';

it.each([
  { large: 'hub', rules: {}, id: 'user:busy' },
  { large: 'person', rules: 'plain', id: 'cookie:0' },
] as const)(
  'gives the erasure of a large $large the long timeout at its first try',
  async ({ rules, id }) => {
    const store = await opened({
      location: { kind: 'embedded', dir: scratchDir() },
      rules: parseRules(rules),
    });
    const writer = new GraphWriter(store);
    const cookies = Array.from({ length: COMMIT_WEIGHT + 1 }, (_, n) => seen(['user:busy', `cookie:${n}`]));
    await writer.observe([...cookies, seen(['user:small', 'cookie:small'])]);

    const transact = vi.spyOn(store.backend, 'transact');
    await writer.erasePerson('user:small', null);
    await writer.erasePerson(id, null);
    expect(transact.mock.calls.map(([, { patient }]) => patient)).toEqual([false, true]);
  },
);
