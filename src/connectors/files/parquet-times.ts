/** Quicker ways to a Parquet timestamp than DuckDB's cast to text, with the same results. */

export const ZONED = 'TIMESTAMP WITH TIME ZONE';

/** By type, the function that gives every digit of a timestamp. */
const EPOCHS = new Map([
  [ZONED, 'epoch_us'],
  ['TIMESTAMP', 'epoch_us'],
  ['TIMESTAMP_NS', 'epoch_ns'],
]);
const DIGITS_OF_SECONDS = 10;

/** The same text as the cast, which takes three times as long to find that the zone is UTC. */
export function zonedAsText(value: string): string {
  return whenRecent(value, `make_timestamp(epoch_us(${value}))::VARCHAR || '+00'`);
}

/** Selects a column as text that reads as the same time as its cast, but sooner. Null for one that is no timestamp. */
export function asEpochText(type: string, place: number): string | null {
  const epoch = EPOCHS.get(type);
  const value = `#${place + 1}`;
  return epoch === undefined ? null : whenRecent(value, `${epoch}(${value})::VARCHAR`);
}

/** Turns a value of `asEpochText` into the text of the cast, which is what a rejected row is saved with. */
export function fromEpochText(type: string, text: string): string {
  if (!/^\d+$/.test(text)) return text;
  const iso = new Date(Number(text.slice(0, DIGITS_OF_SECONDS)) * 1000).toISOString();
  const fraction = `.${text.slice(DIGITS_OF_SECONDS)}`.replace(/\.?0*$/, '');
  return `${iso.slice(0, 10)} ${iso.slice(11, 19)}${fraction}${type === ZONED ? '+00' : ''}`;
}

/** In these years an epoch time has ten digits of seconds, so its length tells its unit. */
function whenRecent(value: string, text: string): string {
  return `CASE WHEN ${value} BETWEEN '2002-01-01' AND '2200-01-01' THEN ${text} ELSE ${value}::VARCHAR END`;
}
