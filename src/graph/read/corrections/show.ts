/** Corrections and their previews in the shapes of the answers. Pure. */
import { compareText } from '../../../identity/identifier.js';
import type { Correction } from '../../../identity/model.js';
import type { Preview, PreviewedPerson } from '../../../identity/plan/preview.js';
import type { RuleBook } from '../../../identity/rules.js';
import { asOneGroup } from '../../../identity/same.js';
import { type Violation, violationOf } from '../../../identity/summary.js';
import { sentenceFor } from '../describe.js';
import { describeIdentifier, type WrittenCorrection } from '../shapes.js';
import { MAX_PREVIEW_IDENTIFIERS, MAX_PREVIEW_PEOPLE } from './shapes.js';
import type { SameRefusal, ShownCorrection, ShownPerson, ShownPreview } from './shapes.js';

export function writtenForm({ id, kind, ids, reason, time, by }: Correction): WrittenCorrection {
  return { id, kind, ids: [...ids], reason, time: new Date(time).toISOString(), by };
}

export function showCorrection(correction: Correction, violation: Violation | undefined): ShownCorrection {
  const refusal = violation ? showRefusal(violation) : null;
  return { ...writtenForm(correction), status: refusal ? 'refused' : 'applied', refusal };
}

/** No type's limit refuses a `same`, so any rule but `apart` is `maxIdentifiers`. */
export function showRefusal(violation: Violation): SameRefusal {
  const detail = sentenceFor(violation);
  return violation.rule === 'apart'
    ? { rule: 'apart', correction: violation.correction, detail }
    : { rule: 'maxIdentifiers', correction: null, detail };
}

/** What would refuse a correction among these people, which hold its identifiers. */
export function refusalAmong(
  people: readonly PreviewedPerson[],
  { kind, ids }: Correction,
  book: RuleBook,
): Violation | undefined {
  const named = people.filter((person) => ids.some((id) => person.ids.includes(id)));
  if (kind !== 'same' || named.length < 2) return undefined;
  return violationOf(asOneGroup(named.map(({ summary }) => summary)), book);
}

export function showPreview(preview: Preview, named: readonly string[], book: RuleBook): ShownPreview {
  const before = showPeople(preview.before, named, book);
  const after = showPeople(preview.after, named, book);
  const people = { before: preview.before.length, after: preview.after.length };
  const truncated =
    Math.max(people.before, people.after) > MAX_PREVIEW_PEOPLE ||
    [...before, ...after].some((person) => person.truncated);
  return { dryRun: true, before, after, people, truncated };
}

/** The people that are named come first, and then the largest, so a cut loses what matters least. */
function showPeople(
  people: readonly PreviewedPerson[],
  named: readonly string[],
  book: RuleBook,
): ShownPerson[] {
  const isNamed = (id: string): boolean => named.includes(id);
  return people
    .map(({ personId, ids }) => ({ personId, ids, own: ids.filter(isNamed) }))
    .sort(
      (one, other) =>
        other.own.length - one.own.length ||
        other.ids.length - one.ids.length ||
        compareText(one.personId, other.personId),
    )
    .slice(0, MAX_PREVIEW_PEOPLE)
    .map(({ personId, ids, own }) => {
      const others = ids.filter((id) => !isNamed(id)).sort(book.compare);
      const shown = [...own, ...others.slice(0, MAX_PREVIEW_IDENTIFIERS - own.length)].sort(book.compare);
      const identifiers = shown.map((id) => describeIdentifier(id, book));
      return { personId, size: ids.length, identifiers, truncated: shown.length < ids.length };
    });
}
