/** Epoch milliseconds in ISO 8601, where there is a time. */
export function isoTimeOrNull(time: number | null): string | null {
  return time === null ? null : new Date(time).toISOString();
}
