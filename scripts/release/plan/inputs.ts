/** The files in the working folder. All of it is synthetic. */
import { readFileSync } from 'node:fs';
import { jsonLines } from '../stored/packed.js';
import { CONFIGS } from './config.js';
import { ODD_EVENTS } from './spellings.js';
import { townEvents } from './town.js';

const january = (day: number, time = '09:00'): string => `2025-01-${day}T${time}:00Z`;
const spring = { campaign: 'spring', channel: 'display' };

const STORY = [
  // One person at two partners, by every kind of link.
  { ids: { user: 'ada', email: 'Ada@Example.com', cookie: 'laptop' }, partner: 'news', time: january(10) },
  { ids: { email: 'ada@example.com', cookie: 'laptop', idfa: 'AD-1' }, partner: 'shop', time: january(11) },
  { ids: { member: 'M-1', email: 'ada@example.com', phone: '020 7946 0958' }, time: january(11) },
  { ids: { cookie: 'laptop', ctv: { value: 'lounge', confidence: 0.75 } }, time: january(12) },
  { ids: { cookie: ['laptop', 'stranger'] }, confidence: 0.6, time: january(12) },
  // Refused by the limit of one login, and by the size of a person.
  { ids: { user: 'ada', cookie: 'tablet' }, partner: 'news', time: january(12) },
  { ids: { user: 'bob', cookie: ['tablet', 'desktop'] }, partner: 'news', time: january(13) },
  ...[...'abcdefghij'].map((name) => ({ ids: { member: 'm-2', cookie: `many-${name}` }, time: january(13) })),
  // A hub, a type that is not listed, and a value that two people have.
  ...[1, 2, 3, 4].map((guest) => ({ ids: { user: `guest${guest}`, ctv: 'kiosk' }, time: january(14) })),
  { ids: { user: 'bob', 'loyalty card': 'L,"7"/é' }, partner: 'news', time: january(14) },
  { ids: { cookie: 'twin' }, time: january(14) },
  { ids: { ctv: 'twin' }, time: january(14) },
  // To be erased, opted out or expired.
  { ids: { user: 'eve', cookie: 'erased' }, partner: 'news', time: january(15), action: 'click', ...spring },
  { ids: { user: 'fay', cookie: ['mistake', 'kept'] }, partner: 'news', time: january(15), action: 'click' },
  { ids: { user: 'gus', cookie: ['opted-out', 'lifted'] }, partner: 'news', time: january(15) },
  { ids: { email: 'hal@example.com', cookie: 'shared' }, partner: 'news', time: january(15) },
  { ids: { email: 'hal@example.com', cookie: 'shared' }, partner: 'shop', time: january(16) },
  { ids: { user: 'ivy', cookie: 'expired' }, time: '2024-01-01T00:00:00Z', action: 'page_view' },
  { ids: { user: 'jon', cookie: 'last-erased' }, time: january(16), action: 'page_view' },
  // A path to two conversions.
  { ids: { cookie: 'laptop' }, partner: 'news', time: january(20), action: 'impression', ...spring },
  { ids: { cookie: 'tablet' }, partner: 'news', time: january(20, '09:10'), action: 'impression', ...spring },
  { ids: { idfa: 'ad-1' }, partner: 'shop', time: january(20, '09:20'), action: 'page_view', id: 'view-1' },
  { ids: { idfa: 'ad-1' }, time: january(21), action: 'click', campaign: 'boot-sale', channel: 'search' },
  { ids: { cookie: 'desktop' }, partner: 'news', time: january(21), action: 'click', ...spring },
  { ids: { cookie: 'desktop' }, partner: 'news', time: january(22), action: 'conversion', value: 10 },
  {
    ids: { cookie: 'laptop' },
    partner: 'shop',
    time: january(23),
    country: 'gb',
    id: 'order-1',
    action: 'conversion',
    value: 49.5,
    userAgent: 'Mozilla/5.0 (Macintosh)',
    traits: { age: 41, gender: 'f' },
  },
];

const SNOWPLOW_FIELDS = { 0: 'shop', 1: 'web', 3: '2025-01-10 09:00:00.000', 5: 'page_view', 6: 'e6' };
const snowplow = Object.assign(Array<string>(131).fill(''), SNOWPLOW_FIELDS, { 12: 'plow', 15: 'plow-1' });

/** One record in each vendor's format. */
const VENDORS = [
  {
    type: 'track',
    event: 'Order Completed',
    messageId: 'e1',
    userId: 'segment',
    anonymousId: 'segment-1',
    timestamp: january(10),
    properties: { revenue: 25 },
    context: { campaign: { name: 'spring', medium: 'email' }, traits: { email: 'S@example.com' } },
  },
  {
    _id: 'e2',
    timestamp: january(10),
    eventType: 'advertising.clicks',
    identityMap: { CRMID: [{ id: 'xdm' }], ECID: [{ id: 'xdm-1' }], IDFA: [{ id: 'XDM-2' }] },
  },
  {
    id: 'e3',
    imp: [{ id: '1' }],
    device: { ifa: 'RTB-2', os: 'iOS' },
    user: { id: 'rtb-1', eids: [{ source: 'ids.example', mm: 5, uids: [{ id: 'rtb-3' }] }] },
  },
  { id: 'e4', imp: [{ id: '1' }], device: { ifa: 'no-consent', lmt: 1 } },
  {
    event: '$identify',
    distinct_id: 'hog',
    timestamp: january(10),
    properties: { $anon_distinct_id: 'hog-1' },
  },
];

/** Each is filtered or rejected for a reason of its own. */
const BROKEN = [
  { ids: { user: 0, email: 'nobody@example.com', cookie: 'undefined' } },
  { ids: 'cookie' },
  { ids: { 'no:type': 'x' } },
  { ids: { cookie: ['x', {}] } },
  { ids: { cookie: 'x'.repeat(1025) } },
  { ids: { user: ['one', 'two'] } },
  { ids: { cookie: 'x' }, time: 'soon' },
  { ids: { cookie: 'x' }, time: '2999-01-01' },
  { ids: { cookie: 'x' }, confidence: 2 },
  { ids: { cookie: 'x' }, partner: 'a/b' },
  { ids: { cookie: 'x' }, value: 'much' },
  { nothing: 'known' },
];

export const MIXED = `${jsonLines([...VENDORS, ...BROKEN])}${snowplow.join('\t')}\n{"ids":\n`;

export function inputs(): Record<string, string | Buffer> {
  const configs = Object.entries(CONFIGS).map(([name, config]) => [
    name,
    `${JSON.stringify(config, null, 2)}\n`,
  ]);
  return {
    ...(Object.fromEntries(configs) as Record<string, string>),
    'story.jsonl': jsonLines(STORY),
    'odd.jsonl': jsonLines(ODD_EVENTS),
    'town.jsonl': jsonLines(townEvents()),
    'mixed.jsonl': MIXED,
    // The store remembers when it first read a file, and dates such events by that.
    'untimed.csv': 'user,cookie,action\nkim,untimed,page_view\nkim,untimed-erased,page_view\n',
    'table.csv': Buffer.from('login;visitor;time\nrené;v1;03/01/2025\nrené;v2;04/01/2025\n', 'latin1'),
    // Over the size at which a dead letter is written in parts.
    'huge.txt': 'x'.repeat(1_600_000),
    'program.ts.txt': readFileSync(new URL('program.ts.txt', import.meta.url)),
  };
}
