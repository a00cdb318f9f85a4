import { afterEach, beforeEach, describe, expect, it } from 'vitest';
import { readBookmarks, readGaps } from '../../../src/analytics/activity/topic-position.js';
import type { Activity } from '../../../src/events/event.js';
import { HOUR } from '../../../src/support/duration.js';
import { toFormat } from './formats.js';
import { event, World } from './world.js';

let world: World;
beforeEach(async () => {
  world = await World.open();
});
afterEach(() => world.close());

function record(offset: number, recordTime?: number, activity: Activity = {}, ids = ['cookie:a']) {
  return event(ids, { action: 'click', ...activity }, { origin: `kafka:t/0/${offset}`, recordTime });
}

const reread = () => world.log.recordBreak({ gaps: [], replaced: ['t'], positions: [], isReread: true });

describe('identical events from Kafka', () => {
  it('are one only with the same offset and the same timestamp', async () => {
    for (const each of [record(0, 100), record(0, 100), record(0, 200), record(1, 200)])
      await world.ingest([each]);
    expect(await world.count()).toBe(3);
  });

  it('are copies at any offset, if one with their timestamp was stored before a reread', async () => {
    await world.ingest([record(7, 100), record(8, 100)]);
    await reread();
    await world.ingest([record(0, 100), record(1, 100)]);
    expect(await world.count()).toBe(2);
    for (const each of [record(2, 200), record(3, 200), record(4, 100, { campaign: 'other' })])
      await world.ingest([each]);
    expect(await world.count()).toBe(5);
  });

  it('are still copies when an erasure has taken an identifier off the first', async () => {
    await world.ingest([record(7, 100, {}, ['user:1', 'cookie:a'])]);
    await world.writer.eraseIdentifier('user:1', null);
    await world.log.catchUp();
    await reread();
    await world.ingest([record(0, 100, {}, ['user:1', 'cookie:a'])]);
    expect(await world.rows('SELECT identifiers FROM activity')).toEqual([{ identifiers: ['cookie:a'] }]);
  });
});

describe('a log of format 2', () => {
  const before = Date.now() - HOUR;
  const after = Date.now() + HOUR;

  beforeEach(async () => {
    await world.ingest([record(0), record(1)]);
    await world.log.withConnection(async (sql) => {
      await toFormat(sql, 2);
      await sql.run(
        `INSERT INTO topic_offsets VALUES ('t', 0, 2);
         INSERT INTO topic_gaps VALUES ('t', 0, 5, 9, 1), ('t', 0, 9, 0, 2)`,
      );
    });
    await world.log.close();
    await world.openLog();
  });

  it('keeps its events, offsets and gaps', async () => {
    expect(await world.count()).toBe(2);
    expect(await world.log.withConnection(readBookmarks)).toEqual([{ topic: 't', partition: 0, offset: 2 }]);
    expect(await world.log.withConnection(readGaps)).toMatchObject([
      { expected: 5, found: 9, cause: 'deleted' },
      { expected: 9, found: 0, cause: 'truncated' },
    ]);
  });

  it('knows its records when they come again, and tells later ones at their offsets from them', async () => {
    await world.ingest([record(0, before), record(1, before), record(2, before)]);
    expect(await world.count()).toBe(3);
    await world.ingest([record(0, after)]);
    expect(await world.count()).toBe(4);
  });

  it('knows the copies of its records in a mirror', async () => {
    await reread();
    await world.ingest([record(10, before), record(11, before), record(12, after)]);
    expect(await world.count()).toBe(3);
  });
});
