/** Every report as loops over a list, sharing no code with the real ones. */

export interface Fact {
  time: number;
  person: string;
  /** The strongest identifier. */
  identifier: string;
  device: string | null;
  partner: string | null;
  action?: string;
  campaign?: string;
  channel?: string;
  value?: number;
}

interface Scope {
  from?: number;
  to?: number;
  partner?: string;
}

type Key = string | null;

const sum = (values: number[]) => values.reduce((total, value) => total + value, 0);
const distinct = <T>(values: T[]) => [...new Set(values)];
const whose = (fact: Fact, level: string) =>
  level === 'person' ? fact.person : (fact.device ?? fact.identifier);

function within(facts: Fact[], { from = -Infinity, to = Infinity, partner }: Scope) {
  return facts.filter(
    (fact) => fact.time >= from && fact.time < to && (!partner || fact.partner === partner),
  );
}

function reachOf(shown: Fact[]) {
  const people = distinct(shown.map((fact) => fact.person));
  const counts = people.map((person) => shown.filter((fact) => fact.person === person).length);
  return {
    impressions: shown.length,
    devices: distinct(shown.flatMap((fact) => fact.device ?? [])).length,
    people: people.length,
    frequency: shown.length / people.length || 0,
    histogram: distinct(counts)
      .sort((a, b) => a - b)
      .map((impressions) => ({
        impressions,
        people: counts.filter((count) => count === impressions).length,
      })),
  };
}

export function reach(
  facts: Fact[],
  query: Scope & { campaign?: string; channel?: string; groupBy?: string },
) {
  const { campaign, channel, groupBy } = query;
  const shown = within(facts, query)
    .filter((fact) => fact.action === 'impression')
    .filter((fact) => (!campaign || fact.campaign === campaign) && (!channel || fact.channel === channel));
  if (!groupBy) return reachOf(shown);
  const keyOf = (fact: Fact) =>
    groupBy === 'day'
      ? new Date(fact.time).toISOString().slice(0, 10)
      : (fact[groupBy as 'campaign'] ?? null);
  const keys = distinct(shown.map(keyOf)).sort((a, b) => ((a ?? '~') < (b ?? '~') ? -1 : 1));
  const rows = keys.map((key) => ({ key, ...reachOf(shown.filter((fact) => keyOf(fact) === key)) }));
  return { ...reachOf(shown), rows };
}

export function frequency(
  facts: Fact[],
  person: string,
  query: { campaign?: string; partner?: string; at: number; window: number; cap: number },
) {
  const count = within(facts, { partner: query.partner })
    .filter((fact) => fact.person === person && fact.action === 'impression')
    .filter((fact) => fact.time <= query.at && query.at - fact.time < query.window)
    .filter((fact) => !query.campaign || fact.campaign === query.campaign).length;
  return { count, allowed: count < query.cap };
}

function cut(facts: Fact[], gap: number) {
  const sessions: Fact[][] = [];
  for (const fact of facts.toSorted((a, b) => a.time - b.time)) {
    const open = sessions.at(-1);
    if (open && fact.time - open.at(-1)!.time <= gap) open.push(fact);
    else sessions.push([fact]);
  }
  return sessions.map((session) => ({
    start: new Date(session[0]!.time).toISOString(),
    end: new Date(session.at(-1)!.time).toISOString(),
    seconds: (session.at(-1)!.time - session[0]!.time) / 1000,
    events: session.length,
    pageViews: session.filter((fact) => fact.action === 'page_view').length,
    devices: distinct(session.flatMap((fact) => fact.device ?? [])).sort(),
  }));
}

export function sessionsOf(facts: Fact[], person: string, query: Scope & { gap: number }) {
  const own = within(facts, query).filter((fact) => fact.person === person);
  return { sessions: cut(own, query.gap).reverse(), truncated: false };
}

export function sessions(facts: Fact[], query: Scope & { gap: number; level: string }) {
  const seen = within(facts, query);
  const people = distinct(seen.map((fact) => whose(fact, query.level)));
  const all = people.flatMap((who) =>
    cut(
      seen.filter((fact) => whose(fact, query.level) === who),
      query.gap,
    ),
  );
  const pageViews = sum(all.map((session) => session.pageViews));
  const ends = [-1, 0, 10, 30, 60, 180, 600, 1800, 3600, Infinity];
  return {
    sessions: all.length,
    crossDeviceSessions: all.filter(({ devices }) => devices.length > 1).length,
    people: people.length,
    pageViews,
    averageSeconds: sum(all.map(({ seconds }) => seconds)) / all.length || 0,
    averagePageViews: pageViews / all.length || 0,
    lengths: ends.slice(1).map((end, place) => ({
      upToSeconds: end === Infinity ? null : end,
      sessions: all.filter(({ seconds }) => seconds > ends[place]! && seconds <= end).length,
    })),
  };
}

function weights(model: string, path: Fact[], conversion: Fact, halfLife: number) {
  const last = path.length - 1;
  return path.map((touch, place) => {
    if (model === 'first_touch') return Number(place === 0);
    if (model === 'linear') return 1;
    if (model === 'time_decay') return 2 ** ((touch.time - conversion.time) / halfLife);
    if (model === 'position') return place === 0 || place === last ? 40 : 20 / (last - 1);
    return Number(place === last);
  });
}

/** The chance of converting, by walking the chain until nothing is left of it. A removed key swallows journeys. */
function conversionChance(journeys: { keys: Key[]; converted: boolean }[], removed?: Key) {
  const next = new Map<unknown, unknown[]>();
  for (const { keys, converted } of journeys) {
    const states = [0, ...keys, converted];
    states.slice(1).forEach((to, place) => next.set(states[place], [...(next.get(states[place]) ?? []), to]));
  }
  let chance = 0;
  for (let mass = new Map<unknown, number>([[0, 1]]); sum([...mass.values()]) > 1e-13;) {
    const moved = new Map<unknown, number>();
    for (const [state, share] of mass) {
      const steps = next.get(state) ?? [];
      for (const to of steps) {
        if (to === true) chance += share / steps.length;
        else if (to !== false && to !== removed) moved.set(to, (moved.get(to) ?? 0) + share / steps.length);
      }
    }
    mass = moved;
  }
  return chance;
}

export function attribution(
  facts: Fact[],
  query: Scope & {
    model: string;
    by: 'channel' | 'campaign';
    level: string;
    lookback: number;
    halfLife: number;
  },
) {
  const { model, level, lookback } = query;
  const keyOf = (fact: Fact) => fact[query.by] ?? null;
  const tieOrder = (fact: Fact) => `${fact.action === 'click' ? 1 : 0}${keyOf(fact) ?? ''}`;
  const touches = within(facts, { partner: query.partner })
    .filter(({ action }) => action === 'click' || (action === 'impression' && model !== 'last_click'))
    .sort((a, b) => a.time - b.time || (tieOrder(a) < tieOrder(b) ? -1 : 1));
  const conversions = within(facts, query).filter((fact) => fact.action === 'conversion');
  const together = (a: Fact, b: Fact) => whose(a, level) === whose(b, level);
  const paths = conversions
    .map((conversion) => ({
      conversion,
      path: touches
        .filter((touch) => together(touch, conversion))
        .filter(({ time }) => time <= conversion.time && conversion.time - time <= lookback),
    }))
    .filter(({ path }) => path.length > 0);

  const rows = new Map<Key, { key: Key; conversions: number; value: number; removalEffect?: number }>();
  if (model === 'markov') {
    const lost = new Map<string, Key[]>();
    for (const touch of within(touches, query)) {
      if (paths.some(({ path }) => path.includes(touch))) continue;
      const before = conversions.filter((fact) => together(fact, touch) && fact.time < touch.time);
      const stretch = `${before.length} ${whose(touch, level)}`;
      lost.set(stretch, [...(lost.get(stretch) ?? []), keyOf(touch)]);
    }
    const journeys = [
      ...paths.map(({ path }) => ({ keys: path.map(keyOf), converted: true })),
      ...[...lost.values()].map((keys) => ({ keys, converted: false })),
    ];
    const effects = distinct(journeys.flatMap(({ keys }) => keys))
      .map((key) => ({ key, effect: 1 - conversionChance(journeys, key) / conversionChance(journeys) }))
      .filter(({ effect }) => effect > 1e-10);
    const value = sum(paths.map(({ conversion }) => conversion.value ?? 0));
    for (const { key, effect } of effects) {
      const share = effect / sum(effects.map((other) => other.effect));
      rows.set(key, { key, conversions: share * paths.length, value: share * value, removalEffect: effect });
    }
  } else {
    for (const { conversion, path } of paths) {
      const all = weights(model, path, conversion, query.halfLife);
      for (const [place, weight] of all.entries()) {
        if (weight === 0) continue;
        const key = keyOf(path[place]!);
        const row = rows.get(key) ?? { key, conversions: 0, value: 0 };
        row.conversions += weight / sum(all);
        row.value += (weight / sum(all)) * (conversion.value ?? 0);
        rows.set(key, row);
      }
    }
  }
  return {
    conversions: conversions.length,
    value: sum(conversions.map((fact) => fact.value ?? 0)),
    unattributed: conversions.length - paths.length,
    rows: [...rows.values()],
  };
}
