import { compareText } from './identifier.js';
import type { KeyOf } from './keys.js';
import type { CorrectionKind, CorrectionTerms, IdentifierRecord } from './model.js';

/** `ids` are cleaned and distinct, in any order. */
export function termsOf(kind: CorrectionKind, ids: readonly string[], keyOf: KeyOf): CorrectionTerms {
  const sorted = ids.toSorted(compareText);
  // The text holds no colon, so it is no identifier, and its hash is nobody's personId.
  return { id: keyOf([kind, ...sorted.map(keyOf)].join(' ')), kind, ids: sorted };
}

export function byId(one: CorrectionTerms, other: CorrectionTerms): number {
  return compareText(one.id, other.id);
}

export function blockOf({ corrections }: IdentifierRecord): CorrectionTerms | undefined {
  return corrections?.find(({ kind }) => kind === 'block');
}
