import type { ObservedLink } from '../identity/model.js';
import type { Cleaner, PrefixedType } from './cleaner.js';
import { MAX_IDENTIFIERS, MAX_RAW_VALUES } from './limits.js';
import { NO_TYPES, Problem } from './outcome.js';
import type { RawIdentifier } from './raw-event.js';

/** An event's identifiers, cleaned and distinct. */
interface CleanIdentifiers {
  identifiers: string[];
  /** One for each identifier. */
  confidences: number[];
  placeholders: number;
  invalidValues: string[] | undefined;
  unlistedTypes: readonly string[];
}

const TOO_MANY = new Problem(
  'too_many_identifiers',
  `An event may have at most ${MAX_IDENTIFIERS} identifiers.`,
);

function isFull(limitedPrefixes: readonly string[], { type, prefix }: PrefixedType): boolean {
  return type.limit !== null && limitedPrefixes.filter((each) => each === prefix).length >= type.limit;
}

export function cleanIdentifiers(
  cleaner: Cleaner,
  raw: readonly RawIdentifier[],
  partner: string | null,
): CleanIdentifiers | Problem {
  if (raw.length > MAX_RAW_VALUES) return TOO_MANY;
  const identifiers: string[] = [];
  const confidences: number[] = [];
  const limitedPrefixes: string[] = [];
  let overLimit: Problem | undefined;
  let unlistedTypes = NO_TYPES;
  let placeholders = 0;
  let invalidValues: string[] | undefined;

  for (const { type: key, value: rawValue, confidence, optional } of raw) {
    const prefixed = cleaner.prefixedType(key, partner);
    if (prefixed instanceof Problem) return prefixed;
    const { type, prefix, isLeftOut } = prefixed;
    if (isLeftOut) continue;
    const value = cleaner.clean(type, rawValue);
    if (value instanceof Problem && !optional) return value;
    if (value instanceof Problem || value === null) {
      if (value !== null || cleaner.isInvalid(type, rawValue)) (invalidValues ??= []).push(type.name);
      else placeholders++;
      continue;
    }

    const identifier = prefix + value;
    const seenAt = identifiers.indexOf(identifier);
    if (seenAt >= 0) {
      confidences[seenAt] = Math.max(confidences[seenAt] ?? 0, confidence);
      continue;
    }
    if (optional && (identifiers.length === MAX_IDENTIFIERS || isFull(limitedPrefixes, prefixed))) {
      (invalidValues ??= []).push(type.name);
      continue;
    }
    if (identifiers.push(identifier) > MAX_IDENTIFIERS) return TOO_MANY;
    confidences.push(confidence);
    if (!type.listed && !unlistedTypes.includes(type.name)) unlistedTypes = [...unlistedTypes, type.name];

    if (type.limit === null || limitedPrefixes.push(prefix) <= type.limit) continue;
    if (limitedPrefixes.filter((each) => each === prefix).length > type.limit) {
      const detail = `The event has more values of type "${type.name}" than its limit of ${type.limit}.`;
      overLimit ??= new Problem('too_many_of_type', detail);
    }
  }
  return overLimit ?? { identifiers, confidences, placeholders, invalidValues, unlistedTypes };
}

/** Links every pair, at the lowest of the event's confidence and its two ends'. */
export function linkEveryPair(
  { identifiers, confidences }: CleanIdentifiers,
  ceiling: number,
): ObservedLink[] {
  const links: ObservedLink[] = [];
  for (let first = 0; first < identifiers.length; first++) {
    for (let second = first + 1; second < identifiers.length; second++) {
      links.push({
        a: identifiers[first]!,
        b: identifiers[second]!,
        confidence: Math.min(ceiling, confidences[first]!, confidences[second]!),
      });
    }
  }
  return links;
}
