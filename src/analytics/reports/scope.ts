import { withPeople } from '../activity/schema.js';
import type { Params } from '../activity/sql.js';

/** The activity that a report may see. Times are epoch milliseconds: `from` is included and `to` is not. */
export interface Scope {
  from?: number;
  to?: number;
  /** Only this partner's activity. */
  partner?: string;
}

export const LEVELS = ['person', 'device'] as const;
export type Level = (typeof LEVELS)[number];

export const OF_PARTNER = '($partner IS NULL OR partner = $partner)';
export const IN_SCOPE = `time >= $from AND time < $to AND ${OF_PARTNER}`;

export function scopeParams({ from = 0, to = Number.MAX_SAFE_INTEGER, partner }: Scope): Params {
  return { from, to, partner: partner ?? null };
}

/** Events with `who`: their person, or as it looks without the graph, their device (or login, if they name none). */
export function eventsBy(level: Level, condition: string): string {
  const events = `(FROM events WHERE ${condition})`;
  return level === 'person'
    ? `(SELECT *, person_tag AS who FROM ${withPeople(events)})`
    : `(SELECT *, coalesce(device_tag, identifier_tag) AS who FROM ${events})`;
}

/** Hides the last digits of a sum, which vary with the order that DuckDB's threads add in. */
export function rounded(value: number): number {
  return Number(value.toPrecision(12));
}

export function ratio(total: number, count: number): number {
  return count === 0 ? 0 : rounded(total / count);
}
