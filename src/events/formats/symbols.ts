/** Where JSON has a word or a code, Avro and Protobuf may have an enum, whose symbols are spelt in their own way. */
import { parseNumber } from '../numbers.js';

const SYMBOL = /^[A-Z][A-Z\d_]{0,127}$/;
const NEGATION = /(?:^|_)(?:NO|NOT|NON|NEVER)_/;

/** Whether it is in the style of an enum's symbol, as `LOGGED_OUT` is. */
export function isSymbol(value: unknown): value is string {
  return typeof value === 'string' && SYMBOL.test(value);
}

function fold(word: string): string {
  return word.toLowerCase().replace(/[\s_.-]/g, '');
}

/**
 * Gives a function that finds which of `words` a value is, whatever its case and punctuation. A symbol may have its enum's
 * name before the word, as in `AUTHENTICATED_STATE_LOGGED_OUT`. Where a field is free text, `prefix` says how that ends.
 */
export function oneOf(words: readonly string[], prefix = /_$/): (value: unknown) => string | undefined {
  const exact = new Set(words);
  const byFolded = new Map(words.map((word) => [fold(word), word]));
  return (value) => {
    if (typeof value !== 'string') return undefined;
    if (exact.has(value)) return value;
    const whole = byFolded.get(fold(value));
    if (whole !== undefined || !isSymbol(value)) return whole;
    for (const { index } of value.matchAll(/_/g)) {
      const before = value.slice(0, index + 1);
      const word = byFolded.get(fold(value.slice(index + 1)));
      if (word !== undefined && prefix.test(before) && !NEGATION.test(before)) return word;
    }
    return undefined;
  };
}

/** The same for a number that may be given by its name. Anything else is 0. */
export function codeAmong(codes: Readonly<Record<string, number>>): (value: unknown) => number {
  const nameOf = oneOf(Object.keys(codes));
  return (value) => parseNumber(value) ?? codes[nameOf(value) ?? ''] ?? 0;
}
