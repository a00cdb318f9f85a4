/** What a read crosses to get from one identifier to the next: a stored link, or a `same` correction. */
import { isCounted } from '../../identity/hubs.js';
import { linkName, overallEvidence } from '../../identity/links.js';
import type { Correction, IdentifierRecord, Link } from '../../identity/model.js';
import type { RuleBook } from '../../identity/rules.js';

/** A `same`, in the shape of a link. */
export interface SameLink {
  a: string;
  b: string;
  kind: 'same';
  correction: Correction;
}

/** A link, crossed in one direction. */
export interface Step {
  link: Link | SameLink;
  from: IdentifierRecord;
  to: IdentifierRecord;
}

export function sameLinkOf(correction: Correction): SameLink {
  return { a: correction.ids[0]!, b: correction.ids[1]!, kind: 'same', correction };
}

/** Equal for the two directions of one link. */
export function nameOf({ link }: Step): string {
  return link.kind === 'same' ? `same ${link.correction.id}` : linkName(link);
}

export function confidenceOf({ link }: Step): number {
  return link.kind === 'same' ? 1 : overallEvidence(link).confidence;
}

/** Nothing sets a `same` aside, not even a block. */
export function isSetAside({ link, from, to }: Step, book: RuleBook): boolean {
  return link.kind !== 'same' && !isCounted(link, from, to, book);
}

export function reversed({ link, from, to }: Step): Step {
  return { link, from: to, to: from };
}
