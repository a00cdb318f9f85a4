import { describe, expect, test } from 'vitest';
import { expectPeople, profiled } from './support.js';

/** Bob had the tablet last, and comes first in the file. */
const tablet = (header: string, bob: string, ann: string) =>
  `user,cookie,${header}\nbob,tab,${bob}\nann,tab,${ann}\n`;
const BOBS = [['ann'], ['bob', 'tab']];

describe('a better time than the one that is read', () => {
  test.each([
    ['dt,clicked_at', '2026-03-01,2026-03-01T18:00:00Z', '2026-03-01,2026-03-01T09:00:00Z', 'ignored_time'],
    ['time,logged', '2.5,2026-03-02', '31,2026-03-01', 'unlikely_time'],
    ['date,time', '2026-03-02,09:00:00', '2026-03-01,18:00:00', 'unlikely_time'],
  ])('%s', async (header, bob, ann, kind) => {
    const found = await profiled({ 'in.csv': tablet(header, bob, ann) });
    expect(found.findings).toMatchObject([{ kind, mended: true }]);
    expectPeople(found.people, BOBS);
  });

  test('durations are named where there is none', async () => {
    const found = await profiled({ 'in.csv': tablet('time', '2.5', '31') });
    expect(found.findings).toMatchObject([{ kind: 'unlikely_time', mended: false }]);
  });

  test.each(['timestamp_ms', 'timestamp_utc', 'logged_at'])('%s needs no config', async (name) => {
    const found = await profiled({ 'in.csv': tablet(name, '1772400000000', '1772300000000') });
    expect(found.findings).toEqual([]);
    expectPeople(found.people, BOBS);
  });
});

describe('the order of day and month', () => {
  const british = 'user,cookie,time\nann,tab,03/04/2026\ncid,c,25/04/2026\n';
  const american = 'user,device,time\nann,tab,03/04/2026\ncid,c,04/25/2026\n';

  test('is left to files that each prove their own', async () => {
    const found = await profiled({ 'gb.csv': british, 'us.csv': american });
    expect(found.findings).toEqual([]);
    expect(found.counts.accepted).toBe(4);
  });

  test('is set for a part of the same export that proves none', async () => {
    const found = await profiled({ '1.csv': british, '2.csv': 'user,cookie,time\nbob,tab,01/05/2026\n' });
    expect(found.config.ingest).toEqual({ dateOrder: 'dmy' });
    expectPeople(found.people, BOBS);
  });

  test.each([
    ['another table', { '2.csv': 'user,device,time\nbob,d,01/05/2026\n' }],
    ['files that disagree', { '2.csv': 'user,cookie,time\nbob,d,01/05/2026\n', 'us.csv': american }],
  ])('is not guessed for %s', async (_, files) => {
    const found = await profiled({ '1.csv': british, ...files });
    expect(found.findings).toMatchObject([{ kind: 'date_order', mended: false }]);
    expect(found.counts.rejected).toBe(1);
  });
});
