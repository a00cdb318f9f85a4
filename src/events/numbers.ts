import { Problem } from './outcome.js';
import { isAbsent } from './placeholders.js';

const PLAIN = /^[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?$/i;
/** 1,234 is a thousand and more in Boston, and a little over one in Berlin. */
const AMBIGUOUS = /^[-+]?[1-9]\d{0,2},\d{3}$/;
const DECIMAL_COMMA = /^[-+]?(?:\d+|[1-9]\d{0,2}(?:[. \u00a0\u202f]\d{3})+),\d+$/;
const GROUPED = /^[-+]?[1-9]\d{0,2}(?:[,' \u00a0\u202f]\d{3})+(?:\.\d+)?$/;
const MAX_LENGTH = 64;

function fromText(text: string): number {
  if (text.length > MAX_LENGTH) return NaN;
  if (PLAIN.test(text)) return Number(text);
  if (AMBIGUOUS.test(text)) return NaN;
  if (DECIMAL_COMMA.test(text)) return Number(text.replace(/[.\s]/g, '').replace(',', '.'));
  return GROUPED.test(text) ? Number(text.replace(/[,'\s]/g, '')) : NaN;
}

/** A finite number, from JSON or as a spreadsheet writes it (`12,5`, `1,234.50`). Undefined unless it has one reading. */
export function parseNumber(value: unknown): number | undefined {
  let number = NaN;
  if (typeof value === 'string') number = fromText(value.trim());
  else if (typeof value === 'number' || typeof value === 'bigint') number = Number(value);
  // Adding zero turns -0, which JSON can't carry, into 0.
  return Number.isFinite(number) ? number + 0 : undefined;
}

/** A number that may bear a currency sign. */
export function parseAmount(value: unknown): number | undefined {
  return parseNumber(typeof value === 'string' ? value.replace(/\p{Sc}/u, '') : value);
}

const INVALID_CONFIDENCE = new Problem('invalid_confidence', 'The confidence is not a number from 0 to 1.');

/** Absent, it is 1. */
export function parseConfidence(value: unknown): number | Problem {
  // NaN is a score that failed, and must not pass for certainty.
  if (isAbsent(value)) return typeof value === 'string' && /nan/i.test(value) ? INVALID_CONFIDENCE : 1;
  const isPercentage = typeof value === 'string' && value.endsWith('%');
  const number = isPercentage ? (parseNumber(value.slice(0, -1)) ?? NaN) / 100 : (parseNumber(value) ?? NaN);
  return number >= 0 && number <= 1 ? number : INVALID_CONFIDENCE;
}
