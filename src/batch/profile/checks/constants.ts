/** Values that stand for nobody, yet have too few links to be set aside as hubs or as shared. */
import { listNames } from '../../../events/mapping/columns.js';
import { sharingOf, tallyName } from '../../../identity/hubs.js';
import { namespaceOf, splitIdentifier } from '../../../identity/identifier.js';
import type { RuleBook } from '../../../identity/rules.js';
import { addCount } from '../../../identity/summary.js';
import { isLogin } from '../config.js';
import type { Check, Finding } from '../finding.js';
import type { Trial } from '../trial.js';
import { isWord } from '../values.js';

/** More logins, emails or phones than a family puts on one number or address, and on one device. */
const MANY_PROFILES = { profile: 5, device: 6 };
/** Anyone may have many devices. So it takes this many to be named, with a share of all that are linked to its type. */
const MANY_DEVICES = 10;
const SHARE_TO_NAME = 0.05;
/** To be dropped, it takes a larger share, or more devices and a wide gap to the next value. */
const SHARE_TO_DROP = 0.2;
const DEVICES_TO_DROP = 20;
const WIDE_GAP = 10;
/** Times as many as nine in ten of the type's other values have. */
const OUTLIER = 5;
const MAX_CONSTANTS = 20;
const MADE_UP =
  /^(test|testuser|test[-_. ]?user|demo|admin|default|dummy|sample|example|user|customer|shop|store|walk-?in|noreply|no-reply|noemail|none|12345\d*|9{4,})(@.*)?$/i;
/** Enough links, and times the usual number, for a value that doesn't look like the others. */
const FEW = 3;

/** By near type and far namespace: each identifier's far ends. */
type Neighbours = Map<string, Map<string, Set<string>>>;

function neighboursIn({ events }: Trial): Neighbours {
  const neighbours: Neighbours = new Map();
  const add = (near: string, far: string): void => {
    const pair = namespaceOf(near) + namespaceOf(far);
    const ofPair = neighbours.get(pair) ?? new Map<string, Set<string>>();
    neighbours.set(pair, ofPair.set(near, (ofPair.get(near) ?? new Set<string>()).add(far)));
  };
  for (const { a, b } of events.flatMap(({ links }) => links)) {
    add(a, b);
    add(b, a);
  }
  return neighbours;
}

/** Those past `maxProfiles`. The rule sets aside all their links, to whatever type. */
function sharedIn({ events }: Trial, book: RuleBook): Set<string> {
  const farEnds = new Map<string, Set<string>>();
  const add = (near: string, far: string): void => {
    if (book.typeOf(far).kind === 'profile')
      farEnds.set(near, (farEnds.get(near) ?? new Set<string>()).add(far));
  };
  for (const { a, b, confidence } of events.flatMap(({ links }) => links)) {
    if (confidence < 1) continue;
    add(a, b);
    add(b, a);
  }
  const shared = new Set<string>();
  for (const [id, profiles] of farEnds) {
    const tallies: Record<string, number> = {};
    for (const far of profiles) addCount(tallies, tallyName('deterministic', far, 1, book), 1);
    if (sharingOf({ id, tallies }, book)) shared.add(id);
  }
  return shared;
}

interface Constant {
  id: string;
  farType: string;
  count: number;
  /** Otherwise it may as well be somebody who is very busy. */
  isSure: boolean;
}

function constantsAmong(ends: ReadonlyMap<string, Set<string>>, book: RuleBook): Constant[] {
  const counts = [...ends]
    .map(([id, far]) => ({ id, count: far.size }))
    .sort((one, other) => other.count - one.count);
  const [firstId, firstFar] = [...ends][0]!;
  const [near, far] = [book.typeOf(firstId), book.typeOf([...firstFar][0]!)];
  const isDevices = far.kind === 'device';
  const total = counts.reduce((sum, { count }) => sum + count, 0);
  const least = isDevices ? MANY_DEVICES : MANY_PROFILES[near.kind];
  const top = counts.slice(0, MAX_CONSTANTS);
  const lastBeforeGap = top.findLastIndex(
    ({ count }, place) => count >= WIDE_GAP * (counts[place + 1]?.count ?? Infinity),
  );
  const areNumbered =
    counts.filter(({ id }) => isUnnumbered(splitIdentifier(id).value)).length <= 0.1 * counts.length;

  return top.flatMap(({ id, count }, place): Constant[] => {
    // Past `maxLinks`, the rule sets it aside by itself.
    if (count > (near.maxLinks ?? Infinity)) return [];
    const others = counts.length - 1 - place;
    const usual =
      others === 0 ? (place === 0 ? 1 : count) : counts[place + 1 + Math.floor(others / 10)]!.count;
    const typical = Math.min(usual, counts[Math.max(place + 1, counts.length >> 1)]?.count ?? usual);
    const { value } = splitIdentifier(id);
    const isOdd = areNumbered && isUnnumbered(value) && count >= FEW * usual;
    const isMadeUp = near.kind === 'profile' && count >= FEW && (MADE_UP.test(value) || isOdd);
    const isOutlier = count >= least && count >= OUTLIER * (isDevices ? usual : typical);
    const standsAlone =
      count >= SHARE_TO_DROP * total || (count >= DEVICES_TO_DROP && place <= lastBeforeGap);
    const isSure = isMadeUp || (isOutlier && (!isDevices || standsAlone));
    const isNamed = isSure || (isOutlier && count >= SHARE_TO_NAME * total);
    return isNamed ? [{ id, farType: far.name, count, isSure }] : [];
  });
}

function isUnnumbered(value: string): boolean {
  return isWord(value) || value === '0';
}

function findingOf(found: readonly Constant[], book: RuleBook): Finding {
  const { id, count, farType, isSure } = found[0]!;
  const type = book.typeOf(id);
  const values = found.map((constant) => splitIdentifier(constant.id).value);
  const like = isLogin(type) ? 'a hard-coded login' : "a default, a kiosk or a shop's own";
  const finding = {
    kind: 'constant' as const,
    message:
      `${found.length === 1 ? 'A value' : `${found.length} values`} of the type ${listNames([type.name])} may be ${like}: ` +
      `one is seen with ${count} values of ${farType}. That is under maxLinks, so it would join strangers.`,
    examples: values.slice(0, 3),
  };
  if (!isSure) return { ...finding, advice: 'Unless it is one busy person, add it to ingest.placeholders.' };
  const placeholders = values.map((value) => ({ type: type.name, value }));
  return { ...finding, mend: { placeholders }, advice: 'Drop it as a placeholder.' };
}

export const constants: Check = (input) => {
  const { book } = input.reader.cleaner;
  const trial = input.trial();
  const shared = sharedIn(trial, book);
  const found = [...neighboursIn(trial).values()]
    .flatMap((ends) => constantsAmong(ends, book))
    .filter(({ id }) => !shared.has(id))
    .sort((one, other) => Number(other.isSure) - Number(one.isSure) || other.count - one.count);
  const seen = new Set<string>();
  const groups = new Map<string, Constant[]>();
  for (const constant of found) {
    if (seen.has(constant.id)) continue;
    seen.add(constant.id);
    const group = `${book.typeOf(constant.id).name} ${constant.isSure}`;
    groups.set(group, [...(groups.get(group) ?? []), constant]);
  }
  return [...groups.values()].map((group) => findingOf(group, book));
};
