import { isUtf8 } from 'node:buffer';
import { type RowBlock, textsOf } from '../connectors/files/row-block.js';
import type { DateOrder } from '../events/date-text.js';
import { Problem } from '../events/outcome.js';
import { parseTime } from '../events/time.js';

export const NO_TIME = -1;
/** The row is out of the ordinary, and gets no codes. */
export const NOT_CODED = -2;

/** Which rows of a table are whole, and how to read their times. */
export interface RowShape {
  width: number;
  firstLine: number;
  /** Negative where no column holds the time. */
  timePlace: number;
  dateOrder: DateOrder | null;
}

/** For each row: its time, `NO_TIME` or `NOT_CODED`. Times are too many to number, so each is parsed. */
export function timesOf(block: RowBlock, { width, firstLine, timePlace, dateOrder }: RowShape): Float64Array {
  const { bytes, bounds, count, firstCell, lines, faults, quoted } = block;
  const times = new Float64Array(count).fill(NOT_CODED);
  // DuckDB has checked the text of Parquet.
  if (count === 0 || (quoted && !isUtf8(bytes.subarray(0, bounds[2 * firstCell[count]! - 1])))) return times;
  let textOf: ((cell: number) => string) | undefined;
  for (let row = 0; row < count; row++) {
    const isWhole = firstCell[row + 1]! - firstCell[row]! === width;
    if (!isWhole || lines[row]! < firstLine || (faults.size > 0 && faults.has(row))) continue;
    const cell = firstCell[row]! + timePlace;
    const time =
      timePlace < 0
        ? null
        : parseTime(
            epochIn(bytes, bounds[2 * cell]!, bounds[2 * cell + 1]!) ?? (textOf ??= textsOf(block))(cell),
            dateOrder,
          );
    if (!(time instanceof Problem)) times[row] = time ?? NO_TIME;
  }
  return times;
}

/**
 * The cell's number, where it is 9 to 15 digits with no leading 0: too many for a date, and few enough to be exact.
 * Of microseconds or nanoseconds it gives the milliseconds, cut off as `parseTime` does.
 */
function epochIn(bytes: Buffer, start: number, end: number): number | null {
  const length = end - start;
  const isFine = length === 16 || length === 19;
  if (length < 9 || (length > 15 && !isFine) || bytes[start] === 0x30) return null;
  const cut = isFine ? start + 13 : end;
  let number = 0;
  for (let at = start; at < end; at++) {
    const digit = bytes[at]! - 0x30;
    if (digit < 0 || digit > 9) return null;
    if (at < cut) number = number * 10 + digit;
  }
  return number;
}
