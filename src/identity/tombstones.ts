import type { Observation, Tombstone } from './model.js';

/** Whether a tombstone keeps out an event from this partner (null for none) at this time. */
export function covers(tombstone: Tombstone, partner: string | null, time: number): boolean {
  if (tombstone.partner !== null && tombstone.partner !== partner) return false;
  return tombstone.cause === 'opt_out' || time <= tombstone.time;
}

export function isKeptOut(
  tombstones: readonly Tombstone[] | undefined,
  partner: string | null,
  time: number,
): boolean {
  return tombstones !== undefined && tombstones.some((tombstone) => covers(tombstone, partner, time));
}

/**
 * Whether one identifier's tombstones keep out all of a row that is read again. A new reading may give identifiers
 * that the erasure didn't know of, and a time that is later than the row's arrival.
 */
export function keepsOutReadingAgain(
  tombstones: readonly Tombstone[] | undefined,
  { partner, time, firstRead }: Observation,
): boolean {
  return firstRead !== undefined && isKeptOut(tombstones, partner, Math.min(time, firstRead));
}

/** Keeps one tombstone per partner and cause, at the later of the two times. */
export function withTombstone(tombstones: readonly Tombstone[] | undefined, added: Tombstone): Tombstone[] {
  const all = tombstones ?? [];
  const twin = all.find(({ partner, cause }) => partner === added.partner && cause === added.cause);
  const time = Math.max(added.time, twin?.time ?? -Infinity);
  return [...all.filter((tombstone) => tombstone !== twin), { ...added, time }];
}

/** Turns an opt-out into an erasure dated at the lift. Undefined if this partner has no opt-out here. */
export function withoutOptOut(
  tombstones: readonly Tombstone[] | undefined,
  partner: string | null,
  now: number,
): Tombstone[] | undefined {
  const optOut = tombstones?.find(
    (tombstone) => tombstone.partner === partner && tombstone.cause === 'opt_out',
  );
  if (!optOut) return undefined;
  const rest = tombstones?.filter((tombstone) => tombstone !== optOut);
  return withTombstone(rest, { partner, cause: 'person', time: Math.max(now, optOut.time) });
}
