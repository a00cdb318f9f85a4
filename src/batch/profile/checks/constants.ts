/** Values that stand for nobody, yet have too few links to be set aside as hubs. */
import { listNames } from '../../../events/mapping/columns.js';
import { namespaceOf, splitIdentifier } from '../../../identity/identifier.js';
import type { RuleBook } from '../../../identity/rules.js';
import { isLogin } from '../config.js';
import type { Check, Finding } from '../finding.js';
import type { Trial } from '../trial.js';

/** More logins, emails or phones than a family puts on one device or number. */
const MANY_PROFILES = 6;
/** Anyone may have many devices. So it takes this many, and this share of all that are linked to its type. */
const MANY_DEVICES = 10;
const SHARE_OF_DEVICES = 0.05;
/** Times as many as nine in ten of the type's other values have. */
const OUTLIER = 5;
const MADE_UP =
  /^(test|testuser|test[-_. ]?user|demo|admin|default|dummy|sample|example|user|customer|noreply|no-reply|noemail|none|12345\d*|9{4,})(@.*)?$/i;
const FEW_WITH_MADE_UP = 3;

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

interface Constant {
  id: string;
  farType: string;
  count: number;
}

function constantsAmong(ends: ReadonlyMap<string, Set<string>>, book: RuleBook): Constant[] {
  const counts = [...ends]
    .map(([id, far]) => ({ id, count: far.size }))
    .sort((one, other) => other.count - one.count);
  const [firstId, firstFar] = [...ends][0]!;
  const [near, far] = [book.typeOf(firstId), book.typeOf([...firstFar][0]!)];
  const isDevices = far.kind === 'device';
  const total = counts.reduce((sum, { count }) => sum + count, 0);
  const least = isDevices ? Math.max(MANY_DEVICES, SHARE_OF_DEVICES * total) : MANY_PROFILES;

  return counts.slice(0, 20).flatMap(({ id, count }, place) => {
    const others = counts.length - 1 - place;
    const usual =
      others === 0 ? (place === 0 ? 1 : count) : counts[place + 1 + Math.floor(others / 10)]!.count;
    const typical = Math.min(usual, counts[Math.max(place + 1, counts.length >> 1)]?.count ?? usual);
    const isOutlier = count >= least && count >= OUTLIER * (isDevices ? usual : typical);
    const isMadeUp =
      near.kind === 'profile' && count >= FEW_WITH_MADE_UP && MADE_UP.test(splitIdentifier(id).value);
    // Past `maxLinks`, the rule sets it aside by itself.
    return (isOutlier || isMadeUp) && count <= (near.maxLinks ?? Infinity)
      ? [{ id, farType: far.name, count }]
      : [];
  });
}

export const constants: Check = ({
  trial,
  reader: {
    cleaner: { book },
  },
}) => {
  const byType = new Map<string, Map<string, Constant>>();
  for (const ends of neighboursIn(trial()).values()) {
    for (const constant of constantsAmong(ends, book)) {
      const { name } = book.typeOf(constant.id);
      const found = byType.get(name) ?? new Map<string, Constant>();
      if (constant.count > (found.get(constant.id)?.count ?? 0))
        byType.set(name, found.set(constant.id, constant));
    }
  }
  return [...byType].map(([type, byId]): Finding => {
    const found = [...byId.values()].sort((one, other) => other.count - one.count);
    const values = found.map(({ id }) => splitIdentifier(id).value);
    const like = isLogin(book.typeNamed(type)) ? 'a hard-coded login' : "a default, a kiosk or a shop's own";
    return {
      kind: 'constant',
      message:
        `${found.length === 1 ? 'A value' : `${found.length} values`} of the type ${listNames([type])} may be ${like}: ` +
        `it is seen with up to ${found[0]!.count} values of ${found[0]!.farType}. That is under maxLinks, so it joins strangers.`,
      examples: values.slice(0, 3),
      mend: { placeholders: values.map((value) => ({ type, value })) },
      advice: 'Drop it as a placeholder.',
    };
  });
};
