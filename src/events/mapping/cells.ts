import { Problem } from '../outcome.js';

const MAYBE_FORMATTED = /^\s*(?:-?\d+[.,]|=)/;
const GROUPED = /^\s*[1-9]\d{0,2}(?:,\d{3})+\s*$/;
const WHOLE_WITH_POINT = /^\s*(-?\d+)\.0+\s*$/;
const TEXT_FORMULA = /^\s*="([^"]*)"\s*$/;

const ROUNDED = new Problem(
  'rounded_number',
  'An identifier was saved as a floating-point number, and has more digits than one can hold. Export it as text.',
);
const WITH_SEPARATORS = new Problem(
  'invalid_value',
  'An identifier such as 1,234,567 may be a number with thousands separators, or a list. Export it as plain text.',
);

/**
 * An identifier without what a table's writer added: pandas saves 17 as `17.0` once its column has a gap,
 * and exports for Excel save 007 as `="007"`.
 */
export function identifierCell(cell: string): string | Problem {
  if (!MAYBE_FORMATTED.test(cell)) return cell;
  if (GROUPED.test(cell)) return WITH_SEPARATORS;
  const whole = WHOLE_WITH_POINT.exec(cell)?.[1];
  if (whole === undefined) return TEXT_FORMULA.exec(cell)?.[1] ?? cell;
  return Number.isSafeInteger(Number(whole)) ? whole : ROUNDED;
}
