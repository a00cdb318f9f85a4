import { copyFileSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, beforeEach, describe, expect, it } from 'vitest';
import { ACTIVITY_FILE } from '../../../src/analytics/activity/activity-log.js';
import { backUp } from '../../../src/analytics/activity/backup.js';
import { exportActivity } from '../../../src/analytics/activity/export.js';
import { expireActivity } from '../../../src/analytics/activity/retention.js';
import { readOffsets } from '../../../src/analytics/activity/topic-position.js';
import { expire } from '../../../src/graph/write/expire.js';
import { DAY } from '../../../src/support/duration.js';
import { scratchDir } from '../../support/cli.js';
import { event, T0, World } from './world.js';

let world: World;
beforeEach(async () => {
  world = await World.open();
});
afterEach(() => world.close());

const click = { action: 'click' };

describe('each event counts once', () => {
  it('within a batch, across batches, between concurrent appends and after a restart', async () => {
    const events = [event(['cookie:a'], click), event(['cookie:a'], { ...click, id: 'm1' })];
    await world.ingest([...events, ...events]);
    await Promise.all([world.log.append(events), world.log.append(events)]);
    await world.log.close();
    await world.openLog();
    await world.ingest(events);
    expect(await world.count()).toBe(2);
  });

  it('knows a message by its id and content, wherever it stood and in whatever order its identifiers came', async () => {
    await world.ingest([event(['cookie:a', 'user:1'], { ...click, id: 'm1' })]);
    await world.ingest([event(['user:1', 'cookie:a'], { id: 'm1', ...click })]);
    expect(await world.count()).toBe(1);
  });

  it('counts different events that share a message id', async () => {
    await world.ingest([
      event(['cookie:a'], { ...click, id: 'm1' }),
      event(['cookie:b'], { ...click, id: 'm1' }),
      event(['cookie:a'], { ...click, id: 'm1', campaign: 'spring' }),
      event(['cookie:a'], { ...click, id: 'm1' }, { time: T0 + 1 }),
      event(['cookie:a'], { ...click, id: 'm1' }, { partner: 'news' }),
    ]);
    expect(await world.count()).toBe(5);
  });

  it('counts identical rows that have no id', async () => {
    await world.ingest([event(['cookie:a'], click), event(['cookie:a'], click)]);
    expect(await world.count()).toBe(2);
  });

  it('knows a retried message whose time was stamped on arrival, even after it was erased', async () => {
    const arrival = (time: number) => event(['cookie:a'], { ...click, id: 'm1' }, { time, stamped: true });
    await world.ingest([arrival(T0)]);
    await world.ingest([arrival(T0 + 500)]);
    expect(await world.rows('SELECT time FROM activity')).toEqual([{ time: T0 }]);
    await world.writer.erasePerson('cookie:a', null);
    await world.ingest([arrival(T0 + DAY)]);
    expect(await world.count()).toBe(0);
  });

  it('knows an event that has since lost an identifier', async () => {
    const events = [event(['user:1', 'cookie:a'], click)];
    await world.ingest(events);
    await world.writer.eraseIdentifier('user:1', null);
    await world.log.catchUp();
    await world.ingest(events);
    expect(await world.rows('SELECT identifiers FROM activity')).toEqual([{ identifiers: ['cookie:a'] }]);
  });

  it('takes a batch that is larger than one slice, with repeats across slices', async () => {
    const events = Array.from({ length: 10_500 }, (_, n) => event([`cookie:${n % 50}`], click));
    await world.log.append([...events, ...events.slice(0, 10)]);
    expect(await world.count()).toBe(10_500);
  });
});

describe('the activity view', () => {
  it('has every field, and keeps text as text', async () => {
    const text = `'); DROP TABLE events; --\n"\\ud800" $rows 😀`;
    const activity = { id: 'm', action: text, campaign: 'c', channel: 'h', keyword: '\ud800', value: 1.5 };
    const traits = { ip: '192.0.2.1', userAgent: 'ua', age: 30, gender: 'f' };
    const ids = [`cookie:${text}`, 'idfa:x', 'user@news:1'];
    await world.ingest([
      event(ids, { ...activity, ...traits }, { partner: 'news' }),
      event(['cookie:b'], null),
    ]);
    expect(
      await world.rows('SELECT * EXCLUDE (identifier_tag, device_tag, person_tag) FROM activity'),
    ).toEqual([
      {
        time: T0,
        identifier: 'user@news:1',
        identifiers: ids.toReversed(),
        device: 'idfa:x',
        person_id: world.store.keyOf('user@news:1'),
        partner: 'news',
        ...activity,
        keyword: '\ufffd',
        ip: '192.0.2.1',
        user_agent: 'ua',
        age: 30,
        gender: 'f',
      },
    ]);
    expect(await world.log.newestTime()).toBe(T0);
  });

  it('follows a shared device to its newest user, and leaves logged-in events with theirs', async () => {
    const owners = async () =>
      (await world.rows('SELECT person_id FROM activity ORDER BY keyword')).map((row) => row.person_id);
    await world.ingest([
      event(['cookie:tablet'], { keyword: 'anonymous' }),
      event(['cookie:tablet', 'user:ann'], { keyword: 'logged in' }),
    ]);
    const [ann, bob] = ['user:ann', 'user:bob'].map(world.store.keyOf);
    expect(await owners()).toEqual([ann, ann]);
    await world.ingest([event(['cookie:tablet', 'user:bob'], null, { time: T0 + 1 })]);
    expect(await owners()).toEqual([bob, ann]);
  });

  it('makes an identifier that expired from the graph a person of its own', async () => {
    await world.ingest([
      event(['cookie:a', 'user:1'], { keyword: 'old' }),
      event(['cookie:a'], { keyword: 'recent' }, { time: T0 + 9 * DAY }),
    ]);
    await world.log.catchUp();
    await expire(world.writer, { deterministicDays: 5, probabilisticDays: null }, T0 + 10 * DAY);
    expect(await world.rows('SELECT identifier FROM members')).toEqual([{ identifier: 'cookie:a' }]);
    expect(await world.rows('SELECT person_id FROM activity ORDER BY time')).toEqual(
      ['user:1', 'cookie:a'].map((id) => ({ person_id: world.store.keyOf(id) })),
    );
  });
});

describe('following the store', () => {
  it('scans it when the feed was pruned, erasures included', async () => {
    await world.ingest([
      event(['cookie:a'], { keyword: 'kept' }),
      event(['cookie:b'], { keyword: 'erased' }),
    ]);
    await world.log.catchUp();
    await world.writer.observe([event(['cookie:a', 'user:1'], null)]);
    await world.writer.erasePerson('cookie:b', null);
    await world.store.backend.pruneFeed(Date.now() + DAY, await world.store.backend.feedHead());
    expect((await world.store.readFeed(1, 10)).gap).toBe(true);
    expect(await world.rows('SELECT keyword, person_id FROM activity')).toEqual([
      { keyword: 'kept', person_id: world.store.keyOf('user:1') },
    ]);
  });

  it('moves to another store, with another key and order of types, and still knows repeats', async () => {
    const events = [event(['user:1', 'cookie:a'], click), event(['user:1'], click, { time: T0 + 1 })];
    await world.ingest(events);
    const { logId } = world.log;
    await world.close();
    const types = [
      { name: 'cookie', kind: 'profile' as const },
      { name: 'user', kind: 'device' as const },
    ];
    await world.openStore(scratchDir(), { types });
    await world.openLog();
    await world.ingest(events);
    const person_id = world.store.keyOf('cookie:a');
    expect(await world.rows('SELECT identifier, device, person_id FROM activity ORDER BY time')).toEqual([
      { identifier: 'cookie:a', device: 'user:1', person_id },
      { identifier: 'user:1', device: 'user:1', person_id },
    ]);
    expect(world.log.logId).toBe(logId);
  });

  it('expires activity for good, also in a log that is rebuilt', async () => {
    const events = [0, 1, 2].map((late) => event(['cookie:a'], click, { time: T0 + late }));
    await world.ingest(events);
    await expireActivity(world.store.backend, 1, T0 + 1 + DAY);
    await expireActivity(world.store.backend, 30, T0 + 1 + DAY);
    expect(await world.count()).toBe(2);
    await world.log.append(events);
    expect(await world.count()).toBe(2);
    await world.log.close();
    await world.openLog(scratchDir());
    await world.log.append(events);
    expect(await world.count()).toBe(2);
  });
});

describe('the file', () => {
  it('saves offsets with the events or not at all', async () => {
    await world.log.append([event(['cookie:a'], click)], [{ topic: 't', partition: 0, offset: 1 }]);
    const broken = event(['cookie:b'], click, { time: NaN });
    await expect(world.log.append([broken], [{ topic: 't', partition: 0, offset: 2 }])).rejects.toThrow();
    expect(await world.log.withConnection(readOffsets)).toEqual([{ topic: 't', partition: 0, offset: 1 }]);
    expect(await world.count()).toBe(1);
  });

  it('is refused when its format is newer', async () => {
    await world.log.withConnection((sql) => sql.run('UPDATE meta SET format = format + 1'));
    await world.log.close();
    await expect(world.openLog()).rejects.toMatchObject({ code: 'activity_too_new' });
  });

  it('interrupts a query on request, and when it closes', async () => {
    const endless = 'SELECT count(*) FROM range(1000000000000) WHERE hash(range) = 1';
    const signal = AbortSignal.timeout(20);
    await expect(world.log.withConnection((sql) => sql.all(endless), { signal })).rejects.toThrow(/timeout/);
    const running = expect(world.log.withConnection((sql) => sql.all(endless))).rejects.toThrow(/closed/);
    await world.ingest([event(['cookie:a'], click)]);
    await world.log.close();
    await running;
  });

  it('can be restored from a backup that holds no erased value, and catches up from there', async () => {
    const events = [
      event(['email:forget-me', 'cookie:a'], { keyword: 'repaired' }),
      event(['cookie:b'], { keyword: 'erased later' }),
    ];
    await world.ingest(events);
    await world.writer.eraseIdentifier('email:forget-me', null);
    const file = join(scratchDir(), "it's $from here.duckdb");
    expect(await backUp(world.log, file)).toMatchObject({ events: 2 });
    await expect(backUp(world.log, file)).rejects.toMatchObject({ code: 'output_exists' });
    expect(readdirSync(join(file, '..'))).toHaveLength(1);
    expect(readFileSync(file).includes('cookie:a')).toBe(true);
    expect(readFileSync(file).includes('forget-me')).toBe(false);

    await world.writer.erasePerson('cookie:b', null);
    await world.log.close();
    const restored = scratchDir();
    copyFileSync(file, join(restored, ACTIVITY_FILE));
    await world.openLog(restored);
    await world.log.append(events);
    expect(await world.identifiersByKeyword()).toEqual({ repaired: ['cookie:a'] });
  });

  it('exports to Parquet by UTC day', async () => {
    await world.ingest(
      [-1, 0, 1, DAY].map((late) => event(['cookie:a', 'user:1'], click, { time: T0 + late })),
    );
    const out = join(scratchDir(), "o'ut");
    const files = await exportActivity(world.log, { out, to: T0 + DAY });
    expect(files.map(({ path, rows }) => [path, rows])).toEqual([
      ['day=2026-01-01/part-0.parquet', 1],
      ['day=2026-01-02/part-0.parquet', 2],
    ]);
    const read = 'SELECT epoch_ms(time) AS time, person_id FROM read_parquet($file)';
    expect(
      await world.log.withConnection((sql) => sql.all(read, { file: join(out, files[0]!.path) })),
    ).toEqual([{ time: T0 - 1, person_id: world.store.keyOf('user:1') }]);
    expect(await exportActivity(world.log, { out: scratchDir(), from: T0 + 2 * DAY })).toEqual([]);
  });
});
