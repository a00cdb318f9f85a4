import { afterEach, describe, expect, it } from 'vitest';
import { scratchDir } from '../../support/cli.js';
import { event, T0, World } from './world.js';

/** Ann and Bob share a tablet, which is Ann's, since she used it last. */
const EVENTS = [
  event(['user:bob', 'cookie:tablet'], { keyword: 'bob' }, { time: T0 }),
  event(['user:ann', 'cookie:tablet'], { keyword: 'ann' }, { time: T0 + 1 }),
  event(['cookie:tablet'], { keyword: 'anonymous' }, { time: T0 + 2, partner: 'news' }),
  event(['user:ann'], { keyword: 'ann alone' }, { time: T0 + 3 }),
];
const UNTOUCHED = Object.fromEntries(
  EVENTS.map(({ activity, identifiers }) => [activity!.keyword, identifiers]),
);
const BOBS = { bob: UNTOUCHED.bob };

type Step = (world: World) => Promise<unknown>;
const CASES: [name: string, steps: Step[], left: object][] = [
  [
    "an erased person's events never become the other user's",
    [({ writer }) => writer.erasePerson('user:ann', null)],
    { bob: ['user:bob'] },
  ],
  [
    'an erased identifier comes off its events, which go when they have none left',
    [({ writer }) => writer.eraseIdentifier('user:ann', null)],
    { ...BOBS, ann: ['cookie:tablet'], anonymous: ['cookie:tablet'] },
  ],
  [
    'opting out deletes the events that were its own',
    [({ writer }) => writer.optOut('user:ann', null)],
    { ...BOBS, anonymous: ['cookie:tablet'] },
  ],
  [
    'lifting an opt-out brings nothing back',
    [({ writer }) => writer.optOut('user:ann', null), ({ writer }) => writer.liftOptOut('user:ann', null)],
    { ...BOBS, anonymous: ['cookie:tablet'] },
  ],
  [
    "a partner's erasure covers only its own events",
    [({ writer }) => writer.erasePerson('cookie:tablet', 'news')],
    { ...BOBS, ann: UNTOUCHED.ann, 'ann alone': ['user:ann'] },
  ],
  [
    'erasing the identifier after its person does not turn the deletion into a repair',
    [
      ({ writer }) => writer.optOut('user:ann', null),
      ({ writer }) => writer.eraseIdentifier('user:ann', null),
    ],
    { ...BOBS, anonymous: ['cookie:tablet'] },
  ],
  [
    'an event that passed to the device goes with the device',
    [
      ({ writer }) => writer.eraseIdentifier('user:ann', null),
      ({ writer }) => writer.optOut('cookie:tablet', null),
    ],
    { bob: ['user:bob'] },
  ],
];

let world: World;
afterEach(() => world.close());

describe.each(CASES)('%s', (_, steps, left) => {
  it('at once, after a replay, after being down, and in a log that is rebuilt', async () => {
    world = await World.open();
    await world.ingest(EVENTS);
    const down = world.dir;
    await world.log.close();
    await world.openLog(scratchDir());
    await world.log.append(EVENTS);

    for (const step of steps) {
      await step(world);
      await world.log.catchUp();
      world.now += 1000;
    }
    expect(await world.identifiersByKeyword()).toEqual(left);
    await world.ingest(EVENTS);
    expect(await world.identifiersByKeyword()).toEqual(left);

    await world.log.close();
    await world.openLog(down);
    expect(await world.identifiersByKeyword()).toEqual(left);

    await world.log.close();
    await world.openLog(scratchDir());
    await world.log.append(EVENTS);
    const written = await world.log.withConnection((sql) => sql.all('FROM events'));
    expect(written).toHaveLength(Object.keys(left).length);
    expect(await world.identifiersByKeyword()).toEqual(left);
  });
});

it('keeps what comes after an erasure or a lift, even before the log has heard of the lift', async () => {
  world = await World.open();
  const later = (id: string, keyword: string) => event([id], { keyword }, { time: world.now + 1 });
  await world.writer.erasePerson('cookie:a', null);
  await world.writer.optOut('cookie:b', null);
  await world.ingest([later('cookie:a', 'after the erasure'), later('cookie:b', 'while opted out')]);
  world.now += 1000;
  await world.writer.liftOptOut('cookie:b', null);
  await world.ingest([later('cookie:b', 'after the lift')]);
  expect(Object.keys(await world.identifiersByKeyword()).sort()).toEqual([
    'after the erasure',
    'after the lift',
  ]);
});
