import { expect, test } from 'vitest';
import { WHOLE_GRAPH } from '../../../src/graph/read/view.js';
import { graphOf, idsOf, link } from './support.js';

test('a batch is right when its person splits between finding and reading', async () => {
  const { store, writer, lookup } = await graphOf(
    ['a', 'b', 'c'].map((value) => link('user:ada', `cookie:${value}`)),
  );
  const matches = await lookup.finder.findAll(['user:ada', 'a', 'b'], WHOLE_GRAPH);
  await writer.eraseIdentifier('user:ada', null);
  const people = await lookup.firstPagesOf(matches, WHOLE_GRAPH);
  expect(people.map((person) => person && idsOf(person))).toEqual([null, ['cookie:a'], ['cookie:b']]);
  await store.backend.close();
});
