import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { afterEach, beforeEach, describe, expect, it } from 'vitest';
import { expireActivity } from '../../../src/analytics/activity/retention.js';
import { Arrivals } from '../../../src/connectors/files/arrivals.js';
import { ingestFiles } from '../../../src/connectors/files/ingest-files.js';
import { type Input, openInput } from '../../../src/connectors/files/input.js';
import { detectLayout } from '../../../src/connectors/files/layout.js';
import { eventRecord, RecordReader } from '../../../src/connectors/kafka/event-records.js';
import { kafkaSettings } from '../../../src/connectors/kafka/settings.js';
import type { ParsedEvent } from '../../../src/events/event.js';
import { parseFileOrigin } from '../../../src/events/file-origin.js';
import { Backlog } from '../../../src/graph/write/backlog.js';
import { openDuckDb } from '../../../src/support/duckdb.js';
import { avroFile, recordOf } from '../../support/avro.js';
import { checkProperty } from '../../support/property.js';
import { toFormat } from '../../analytics/activity/formats.js';
import { T0, World } from '../../analytics/activity/world.js';
import { fileWith, folderWith, notesInMemory, readersFor, readPaths, type Setup } from './support.js';

let world: World;
beforeEach(async () => {
  world = await World.open();
});
afterEach(() => world.close());

/** `said` is what had been said by the first write. */
async function ingestPath(path: string, setup: Setup = {}) {
  const readers = readersFor(setup);
  const events: ParsedEvent[] = [];
  let said: string | undefined;
  const write = (batch: readonly ParsedEvent[]) => {
    said ??= readers.terminal.text;
    events.push(...batch);
    return world.ingest([...batch]);
  };
  const { failure } = await ingestFiles([path], readers, { write, flush: async () => {} }, world.store);
  expect(failure).toBeNull();
  return { events, said: said ?? '' };
}

const ingest = (content: string | Uint8Array, ...map: string[]) => ingestPath(fileWith(content), { map });
const column = async (name: string) =>
  (await world.rows(`SELECT ${name} AS found FROM activity ORDER BY ALL`)).map(({ found }) => found);

function erase(id: string) {
  world.now = Date.now() + 1;
  return world.writer.erasePerson(id, null);
}

const SHOWN =
  'cookie,who,action,ad,at,ref\nc1,u1,impression,spring,2026-01-02T00:00:00Z,m1\n' +
  'c2,u2,impression,spring,2026-01-03T00:00:00Z,m2\n';
const BETTER = ['who=user', 'ad=campaign', 'at=time', 'ref=id'];
const CHANGED = /can't repair|no longer give|count twice/;

describe('a better map', () => {
  it.each([...BETTER.map((mapping) => [[mapping]]), [BETTER]])(
    '%s replaces the rows, and back',
    async (map) => {
      await ingest(SHOWN);
      await ingest(SHOWN, ...map);
      expect(await world.count()).toBe(2);
      await ingest(SHOWN);
      expect(await column('coalesce(campaign, id, identifier)')).toEqual(['cookie:c1', 'cookie:c2']);
      await ingest(SHOWN, ...map);
      expect(await world.count()).toBe(2);
    },
  );

  it('moves impressions in the frequency cache', async () => {
    await ingest(SHOWN);
    await world.log.impressions.warm();
    await ingest(SHOWN, ...BETTER);
    const filter = { campaign: undefined, partner: null, first: 0, last: Date.now() + 1000 };
    const count = (id: string) => world.log.impressions.count({ keys: [world.store.keyOf(id)] }, filter);
    expect([await count('cookie:c1'), await count('user:u1')]).toEqual([0, 1]);
  });

  it('takes away activity that the rows no longer have, or that has expired by their true times', async () => {
    const { events } = await ingest(SHOWN);
    await ingest(SHOWN, 'action=');
    expect(await world.count()).toBe(0);
    await ingest(SHOWN);
    await expireActivity(world.store.backend, 0, T0 + 1);
    await world.log.catchUp();
    await ingest(SHOWN, 'at=time');
    await expireActivity(world.store.backend, 0, T0 + 2);
    await world.log.catchUp();
    await world.log.append(events);
    expect(await column('identifier')).toEqual(['cookie:c2']);
  });

  it('counts rows that were one event under a shared id, and the reverse', async () => {
    const twins = 'cookie,action,id\nc1,click,7\nc1,click,7\n';
    const counts = [];
    for (const map of [[], ['id=user'], []]) {
      await ingest(twins, ...map);
      counts.push(await world.count());
    }
    expect(counts).toEqual([1, 2, 1]);
  });

  it('does not bring back what was erased', async () => {
    const first = await ingest(SHOWN, 'who=user');
    await erase('user:u1');
    await world.log.catchUp();
    const second = await ingest(SHOWN, 'who=user', 'ad=campaign', 'ref=id');
    await world.ingest([...first.events, ...second.events]);
    expect(await column('identifier')).toEqual(['user:u2']);
  });

  it("keeps an erased person's rows out under an identifier that is new", async () => {
    const shared = `${SHOWN}c1,u3,click,spring,,m3\n`;
    await ingest(SHOWN);
    await erase('cookie:c1');
    for (const map of [['who=user'], BETTER]) await ingest(SHOWN, ...map);
    expect(await column('identifier')).toEqual(['user:u2']);
    for (const map of [['who=user'], BETTER]) await ingest(shared, ...map);
    expect(await column('identifier')).toEqual(['user:u2', 'user:u3']);
  });

  it('leaves the latest reading, in whatever order and however often the events are delivered', async () => {
    let run = 0;
    const deliveries = fc.array(fc.array(fc.nat(5), { minLength: 1, maxLength: 4 }), { maxLength: 4 });
    const property = fc.asyncProperty(deliveries, deliveries, async (before, after) => {
      const path = fileWith(SHOWN.replaceAll('\nc', `\nr${++run}c`));
      const notes = notesInMemory();
      const events: ParsedEvent[] = [];
      for (const map of [[], ['ref=id'], ['ad=campaign']]) {
        events.push(...(await readPaths([path], { map }, notes)).events);
      }
      for (const batch of [...before, [4, 5], ...after])
        await world.log.append(batch.map((at) => events[at]!));
      expect(await column('campaign')).toEqual(Array(2 * run).fill('spring'));
    });
    await checkProperty(property, { numRuns: 12 });
  });

  it.each(['acme', 'file'])(
    'is followed through Kafka, but not from the topic of partner %s',
    async (partner) => {
      const settings = kafkaSettings.parse({ topic: 'own', topics: [{ name: 'theirs', partner }] });
      const reader = new RecordReader(readersFor().reader, settings);
      const through = (topic: string, event: ParsedEvent) => {
        const { value, headers = {} } = eventRecord(event);
        const record = { topic, partition: 0, offset: 0, timestamp: T0, key: null, headers };
        const [outcome] = reader.read({ ...record, value: Buffer.from(value!) }, Date.now());
        if (outcome?.status !== 'accepted') throw new Error('The record was not accepted.');
        return outcome.event;
      };
      const [path, notes] = [fileWith(SHOWN), notesInMemory()];
      const [first] = (await readPaths([path], {}, notes)).events;
      const [second] = (await readPaths([path], { map: ['ad=campaign'] }, notes)).events;
      for (const origin of [first!.origin, second!.origin, first!.origin.slice(5), second!.origin.slice(5)]) {
        expect(parseFileOrigin(through('theirs', { ...first!, origin }).origin)).toBeNull();
      }
      for (const event of [first!, second!, first!]) await world.log.append([through('own', event)]);
      expect(await column('campaign')).toEqual(['spring']);
    },
  );

  it('says before writing what it cannot repair, and only then', async () => {
    await ingest(SHOWN);
    expect((await ingest(SHOWN, 'who=user', 'ad=campaign')).said).not.toMatch(CHANGED);
    expect((await ingest(SHOWN, ...BETTER)).said).toMatch(/time of their arrival.*can't repair.*new store/);
    expect((await ingest(SHOWN, ...BETTER)).said).not.toMatch(CHANGED);
    expect((await ingest(SHOWN, 'at=time')).said).toMatch(/no longer give \(user\)/);
    expect((await ingest(`${SHOWN}c3,u3,click,,,\n`)).said).toMatch(/other times/);
  });
});

describe('a row that is read again and names an erased identifier', () => {
  const identifiers = async () => [...(await world.people()).keys()].sort();

  it.each(['erasePerson', 'eraseIdentifier', 'optOut'] as const)(
    'stores nothing after %s',
    async (removal) => {
      await ingest(SHOWN);
      world.now = Date.now();
      await world.writer[removal]('cookie:c1', null);
      for (const map of [['who=user'], BETTER, BETTER]) {
        expect((await ingest(SHOWN, ...map)).events).toHaveLength(2);
        expect(await identifiers()).toEqual(['cookie:c2', 'user:u2']);
        expect(await column('identifier')).toEqual(['user:u2']);
      }
    },
  );

  it('adds no link between the others, and no activity where it had none', async () => {
    const rows = 'cookie,who,mail,did\nc1,u1,a@shop.test,click\n';
    await ingest(rows);
    await erase('cookie:c1');
    await ingest(rows, 'who=user', 'mail=email', 'did=action');
    expect([await identifiers(), await world.count()]).toEqual([[], 0]);
  });

  it('stays out under a time of its own that is later than the erasure', async () => {
    const rows = `cookie,who,action,at\nc1,u1,click,${new Date(Date.now() + 60_000).toISOString()}\n`;
    await ingest(rows);
    await erase('cookie:c1');
    await ingest(rows, 'who=user', 'at=time');
    expect([await identifiers(), await world.count()]).toEqual([[], 0]);
  });

  it("is another matter if it came after the erasure, or is not the erasing partner's", async () => {
    await world.writer.erasePerson('cookie:c1', null);
    await world.writer.optOut('cookie:c2', 'news');
    await ingest(SHOWN);
    await ingest(SHOWN, 'who=user');
    expect(await identifiers()).toEqual(['cookie:c1', 'cookie:c2', 'user:u1', 'user:u2']);
    expect(await column('identifier')).toEqual(['user:u1', 'user:u2']);
  });

  it('is taken without an opted-out identifier at its first reading, and then left as it is', async () => {
    await world.writer.optOut('cookie:c1', null);
    for (const map of [['who=user'], BETTER]) {
      await ingest(SHOWN, ...map);
      expect(await column('identifiers')).toEqual([['user:u1'], ['user:u2', 'cookie:c2']]);
    }
  });

  it('stays out through Kafka records and a backlog, also when the topic is replayed', async () => {
    const reader = new RecordReader(readersFor().reader, kafkaSettings.parse({ topic: 'own' }));
    const [path, notes] = [fileWith(SHOWN), notesInMemory()];
    const published = async (map: string[]) =>
      (await readPaths([path], { map }, notes)).events.flatMap((event) => {
        const { value, headers = {} } = eventRecord(event);
        const record = { topic: 'own', partition: 0, offset: 0, timestamp: T0, key: null, headers };
        const outcomes = reader.read({ ...record, value: Buffer.from(value!) }, Date.now());
        return outcomes.flatMap((outcome) => (outcome.status === 'accepted' ? [outcome.event] : []));
      });
    const consume = async (events: ParsedEvent[]) => {
      const backlog = new Backlog();
      backlog.add(events);
      await world.writer.observeNext(backlog.inOrder(), 0);
      await world.log.append(events);
    };
    const [first, second] = [await published([]), await published(['who=user'])];
    await consume(first);
    await erase('cookie:c1');
    for (const events of [second, [...first, ...second]]) {
      await consume(events);
      expect(await identifiers()).toEqual(['cookie:c2', 'user:u2']);
      expect(await column('identifier')).toEqual(['user:u2']);
    }
  });
});

const numbers = (count: number) => Array.from({ length: count }, (_, n) => n);
const csv = (count: number) => ['cookie,action', ...numbers(count).map((n) => `c${n % 7},click`)].join('\n');
const records = (count: number) =>
  numbers(count).map((n) => ({ ids: { cookie: `c${n % 7}` }, action: 'click' }));
const TEXTS: Record<string, (count: number) => string> = {
  CSV: (count) => `${csv(count)}\n`,
  'CSV with no last line end': csv,
  'CSV with CRLF and blank lines': (count) => csv(count).replaceAll('\n', '\r\n\r\n'),
  'JSON Lines': (count) => records(count).reduce((text, record) => `${text}${JSON.stringify(record)}\n`, ''),
  'a JSON array': (count) => JSON.stringify(records(count)),
  'an indented JSON array': (count) => `${JSON.stringify(records(count), null, 2)}\n`,
};

async function parquet(count: number) {
  const path = fileWith('');
  const instance = await openDuckDb(':memory:', {});
  const connection = await instance.connect();
  await connection.run(
    `COPY (SELECT 'c' || range % 7 AS cookie, 'click' AS action FROM range(${count})) TO '${path}' (FORMAT parquet)`,
  );
  connection.closeSync();
  instance.closeSync();
  return path;
}

describe('a grown file', () => {
  const kinds: [string, (count: number) => string | Promise<string>][] = [
    ...Object.entries(TEXTS).map(([name, text]): [string, (count: number) => string] => [
      name,
      (count) => fileWith(text(count)),
    ]),
    ['gzip', (count) => fileWith(gzipSync(csv(count)))],
    ['UTF-16', (count) => fileWith(Buffer.from(`\ufeff${csv(count)}`, 'utf16le'))],
    ['Parquet', parquet],
    [
      'Avro',
      (count) =>
        fileWith(
          avroFile(recordOf({ ids: { type: 'map', values: 'string' }, action: 'string' }), records(count)),
        ),
    ],
  ];

  it.each(kinds)('counts its old rows once, under their first stamp: %s', async (_, fileOf) => {
    const stamps: number[] = [];
    for (const count of [100, 110, 50, 105, 1, 120, 100, 110]) {
      const { events, said } = await ingestPath(await fileOf(count));
      stamps.push(...events.slice(stamps.length).map(({ time }) => time));
      expect(events.map(({ time }) => time)).toEqual(stamps.slice(0, count));
      expect(await world.count()).toBe(stamps.length);
      expect(said).not.toMatch(CHANGED);
    }
    expect(new Set(stamps).size).toBe(3);
  });

  it('is known from one row, and past a page of checksums', async () => {
    const notes = notesInMemory();
    const origins = new Set<string>();
    for (const count of [1, 60_000, 50_000, 55_000]) {
      const { events } = await readPaths([fileWith(csv(count))], {}, notes);
      for (const { origin } of events) origins.add(origin.replace(/\/[\d/]+/, ''));
    }
    expect(origins.size).toBe(60_000);
  });

  it('mends a last row that was cut short', async () => {
    await ingest(csv(3).slice(0, -2));
    await ingest(csv(4));
    expect(await column('action')).toEqual(Array(4).fill('click'));
  });

  it('does not undo an erasure, but takes what came after it', async () => {
    await ingest(csv(7));
    await erase('cookie:c0');
    await erase('cookie:c1');
    await expect.poll(Date.now).toBeGreaterThan(world.now);
    await ingest(csv(8));
    expect(await column('identifier')).toEqual([0, 2, 3, 4, 5, 6].map((n) => `cookie:c${n}`));
  });

  it('is not another file that shares its header and first rows', async () => {
    await ingestFiles(
      [fileWith(csv(0))],
      readersFor(),
      { write: async () => {}, flush: async () => {} },
      world.store,
    );
    for (const rest of ['a,click\nb,click', 'd,click', 'a,click\nd,click\ne,click']) {
      await ingest(`${csv(5)}\n${rest}\n`);
    }
    expect(await world.count()).toBe(7 + 6 + 8);
  });

  it('is not a file whose rows are on other lines, or differ in one byte far down', async () => {
    await ingest(csv(50));
    await ingest(csv(60).replace('click\nc3', 'click\n\nc3'));
    await ingest(`${csv(49)}\nc0,clicK\nc1,click`);
    expect(await world.count()).toBe(50 + 60 + 51);
  });

  it('leaves no identifier in the notes, and nothing that is the same under another secret', async () => {
    const [one, other] = [notesInMemory(), { ...notesInMemory(), keyOf: world.store.keyOf }];
    const words = async (store: typeof one) => {
      await readPaths([fileWith('cookie,user\nsecretcookie,secretuser\nsecond,row\n')], {}, store);
      const names = await store.backend.noteNames();
      const text = [...names, ...(await Promise.all(names.map((name) => store.backend.note(name))))].join();
      expect(text).not.toMatch(/secret/);
      return new Set(text.match(/[\w-]{15,}/g));
    };
    const seen = await words(one);
    // The digest of the whole file.
    expect([...(await words(other))].filter((word) => seen.has(word))).toHaveLength(1);
  });
});

const digestOf = (content: string) => createHash('sha256').update(content).digest('base64url').slice(0, 22);

async function arrivalOf(content: string, pathColumns: Input['pathColumns']) {
  const readers = readersFor();
  const opened = await openInput(fileWith(content));
  const input = { ...opened.input, pathColumns };
  const layout = await detectLayout(input, readers.reader, readers.options);
  return new Arrivals(world.store, readers).of(input, layout).finally(() => opened.close());
}

describe('the same rows by another path', () => {
  const ingestAt = (folder: string, content: string, ...map: string[]) =>
    ingestPath(join(folderWith({ [`${folder}/a.csv`]: content }), folder, 'a.csv'), { map });

  it('count once and stay erased where nothing is read from it, also when they have grown', async () => {
    await ingest(csv(3));
    await erase('cookie:c0');
    await ingestAt('source=crm', csv(3));
    expect(await column('identifier')).toEqual(['cookie:c1', 'cookie:c2']);
    await ingestAt('source=web/run=2', csv(4));
    expect(await column('identifier')).toEqual(['cookie:c1', 'cookie:c2', 'cookie:c3']);
    expect((await world.people()).has('cookie:c0')).toBe(false);
  });

  it("count once where the rows' own fields go before its columns", async () => {
    for (const folder of ['in', 'dt=2026-01-05', 'action=click']) await ingestAt(folder, SHOWN, 'at=time');
    expect(await world.count()).toBe(2);
  });

  it('count once where it reads the same, in whatever order or spelling', async () => {
    await ingestAt('partner=news/channel=tv', csv(3));
    await ingestAt('Channel=tv/run=2/partner=news', csv(3));
    expect(await world.count()).toBe(3);
  });

  it('count for each partner, under their first stamp, and stay erased', async () => {
    const { events } = await ingestAt('partner=news', csv(3));
    await erase('cookie:c0');
    const shop = await ingestAt('partner=shop', csv(3));
    expect(shop.events.map(({ time }) => time)).toEqual(events.map(({ time }) => time));
    expect(shop.said).not.toMatch(/count once/);
    for (const partner of ['shop', 'news', 'shop']) await ingestAt(`partner=${partner}`, csv(4));
    expect(await column('partner')).toEqual(['news', 'news', 'news', 'shop', 'shop', 'shop']);
    expect((await world.people()).has('cookie:c0')).toBe(false);
  });

  it('are replaced when a better map reads more of the same path', async () => {
    for (const source of ['crm', 'web']) await ingestAt(`source=${source}`, csv(1));
    expect(await column('channel')).toEqual([null]);
    for (const source of ['web', 'crm', 'web']) await ingestAt(`source=${source}`, csv(1), 'source=channel');
    expect(await column('channel')).toEqual(['crm', 'web']);
  });

  it('count twice where it gives their type', async () => {
    for (const type of ['cookie', 'user'])
      await ingestAt(`kind=${type}`, 'who,action\na1,click\n', 'who=@kind');
    expect(await column('identifier')).toEqual(['cookie:a1', 'user:a1']);
  });
});

describe('a file that was ingested into a log of format 1', () => {
  async function ingestFormerly(content: string, ...maps: string[][]) {
    const origin = `file:${digestOf(content)}`;
    const stamp = Number((await world.store.backend.note(origin)) ?? Date.now() - 5000 - content.length);
    await world.store.backend.swapNote(origin, null, String(stamp));
    for (const map of maps.length > 0 ? maps : [[]]) {
      const { events } = await readPaths([fileWith(content)], { map });
      await world.ingest(events.map((event) => (event.stamped ? { ...event, time: stamp } : event)));
      await world.log.withConnection((sql) => toFormat(sql, 1));
      await world.log.close();
      await world.openLog();
    }
    return stamp;
  }

  it('is migrated whole, and the same reading changes nothing and says nothing', async () => {
    const mixed = `${SHOWN}c1,u1,impression,spring,,\n`;
    await ingestFormerly(mixed, BETTER);
    const before = await world.rows('FROM activity ORDER BY time');
    expect(before).toHaveLength(3);
    expect(await world.rows('SELECT format FROM meta')).toEqual([{ format: 3 }]);
    expect((await ingest(mixed, ...BETTER)).said).not.toMatch(CHANGED);
    expect(await world.rows('FROM activity ORDER BY time')).toEqual(before);
  });

  it.each([
    [[], BETTER],
    [['ref=id'], BETTER],
    [['ref=id'], ['ref=user']],
    [['at=time'], ['ad=campaign']],
    [['at=time', 'ref=id'], ['ref=id']],
    [[], ['cookie=', 'who=user']],
  ])('read as %j and now as %j is replaced, but not a file like it', async (was, is) => {
    await ingestFormerly(SHOWN.replaceAll(',m', ',other'), was);
    await ingestFormerly(SHOWN, was);
    const others = await world.rows('SELECT fingerprint::VARCHAR FROM events ORDER BY rowid LIMIT 2');
    await ingest(SHOWN, ...is);
    expect(await world.count()).toBe(4);
    expect(await world.rows('SELECT fingerprint::VARCHAR FROM events ORDER BY rowid LIMIT 2')).toEqual(
      others,
    );
  });

  it('counts once where it had counted twice', async () => {
    await ingestFormerly(SHOWN, [], ['who=user']);
    expect(await world.count()).toBe(4);
    await ingest(SHOWN, 'who=user');
    expect(await column('identifier')).toEqual(['user:u1', 'user:u2']);
  });

  it('stays erased under an identifier that is new', async () => {
    await ingestFormerly(SHOWN);
    await erase('cookie:c1');
    await ingest(SHOWN, ...BETTER);
    expect(await column('identifier')).toEqual(['user:u2']);
  });

  it('keeps what is left of it after an identifier has come off', async () => {
    await ingestFormerly(SHOWN, ['who=user']);
    world.now = Date.now();
    await world.writer.eraseIdentifier('cookie:c1', null);
    await world.log.catchUp();
    await ingest(SHOWN, 'who=user', 'ad=campaign');
    expect(await column('identifiers')).toEqual([['user:u1'], ['user:u2', 'cookie:c2']]);
  });

  it.each([
    [['who=user'], BETTER, /time of their arrival/],
    [['who=user'], [], /no longer give \(user\)/],
    [[], ['cookie=', 'who=user'], /may count twice/],
  ])('read as %j and now as %j says so first', async (was, is, notice) => {
    await ingestFormerly(SHOWN, was);
    expect((await ingest(SHOWN, ...is)).said).toMatch(notice);
  });

  it.each(Object.entries(TEXTS))('may have grown: %s', async (_, text) => {
    const stamp = await ingestFormerly(text(100));
    await ingest(text(110));
    await ingest(text(100));
    expect(await column(`time = ${stamp}`)).toEqual([...Array(10).fill(false), ...Array(100).fill(true)]);
  });

  it('is the first file with its content and path columns, and gives its stamp to the others', async () => {
    const stamp = await ingestFormerly(csv(3));
    const news = await arrivalOf(csv(3), [['partner', 'news']]);
    const shop = await arrivalOf(csv(3), [['partner', 'shop']]);
    expect([news, shop].map(({ origin }) => origin.endsWith(digestOf(csv(3))))).toEqual([true, false]);
    expect([news.stamp, shop.stamp]).toEqual([stamp, stamp]);
  });
});
