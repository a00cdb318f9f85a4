/** A few written-out cases, each of which shows one part of the rule. */
import type { NativeEvent } from '../../src/events/native-event.js';
import { DAY, HOUR, MINUTE } from '../../src/support/duration.js';

/** More than the 100 links that make a device a hub. */
const KIOSK_LOGINS = 130;

/** Two partners know the parent by one email. The teenager had the tablet last, so the parent's link is refused. */
export function familyTablet(start: number): NativeEvent[] {
  const email = 'parent@example.com';
  const days: [partner: string, ids: NativeEvent['ids']][] = [
    ['news', { user: 'parent', cookie: 'work-laptop' }],
    ['news', { user: 'parent', email }],
    ['shop', { user: '4711', email }],
    ['shop', { user: '4711', idfa: 'parent-phone' }],
    ['news', { user: 'parent', device: 'family-tablet' }],
    ['news', { user: 'teen', gaid: 'teen-phone' }],
    ['news', { user: 'parent', device: 'family-tablet' }],
    ['news', { user: 'teen', device: 'family-tablet' }],
  ];
  const evening = (day: number): number => start + day * DAY + 19 * HOUR;
  const view = { action: 'page_view', time: evening(9) };
  return [
    ...days.map(([partner, ids], day) => ({ partner, ids, time: evening(day) })),
    {
      partner: 'travel',
      ids: { idfa: 'parent-phone', ctv: 'living-room' },
      confidence: 0.9,
      time: evening(8),
    },
    { ...view, partner: 'shop', ids: { idfa: 'parent-phone' } },
    { ...view, partner: 'news', ids: { cookie: 'work-laptop' }, time: view.time + 12 * MINUTE },
  ];
}

/** Travellers sign in at one kiosk, which must not make them one person. */
export function kiosk(start: number): NativeEvent[] {
  return Array.from({ length: KIOSK_LOGINS }, (_, guest): NativeEvent[] => {
    const login = { partner: 'travel', time: start + guest * 2 * HOUR };
    return [
      { ...login, ids: { user: `guest${guest}`, device: 'airport-kiosk' } },
      { ...login, ids: { user: `guest${guest}`, cookie: `guest${guest}-phone` } },
    ];
  }).flat();
}

/** What careless producers send, as lines. */
export function brokenRecords(start: number): string[] {
  const ids = { cookie: 'careless' };
  const kinds: [count: number, line: string][] = [
    [41, JSON.stringify({ ids: { idfa: '00000000-0000-0000-0000-000000000000' } })],
    [23, JSON.stringify({ ids, time: 'last Tuesday' })],
    [12, '{"ids": {"cookie": "cut-sho'],
    [7, JSON.stringify({ ids, time: start + 400 * DAY })],
    [4, JSON.stringify({ ids: { ...ids, user: ['one', 'another'] } })],
    [2, JSON.stringify({ ids, confidence: 95 })],
  ];
  return kinds.flatMap(([count, line]) => Array<string>(count).fill(line));
}
