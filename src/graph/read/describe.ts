import { blockOf } from '../../identity/corrections.js';
import { hubCounts, sharingOf } from '../../identity/hubs.js';
import { compareText } from '../../identity/identifier.js';
import { overallEvidence } from '../../identity/links.js';
import { type BySource, type IdentifierRecord, partnerOf, sourceEntries } from '../../identity/model.js';
import type { Link, PersonSummary } from '../../identity/model.js';
import type { RuleBook } from '../../identity/rules.js';
import { type LinkEnd, type LinkStatus, linkStatus, refusalOfSame } from '../../identity/status.js';
import type { Store } from '../store/store.js';
import { type DescribedLink, describeIdentifier, type GraphNode } from './shapes.js';
import { nameOf, type SameLink, type Step } from './step.js';

/** Stands in for a person that a commit dissolved between two of our reads. */
const LONE: PersonSummary = { size: 1, counts: {}, contested: false };

export type SummaryOf = (personId: string) => PersonSummary;

export async function readSummaries(store: Store, records: readonly IdentifierRecord[]): Promise<SummaryOf> {
  const personIds = [...new Set(records.map(({ personId }) => personId))];
  const entries = await store.backend.entries(personIds);
  const summaries = new Map(personIds.map((personId, index) => [personId, entries[index]?.person]));
  return (personId) => summaries.get(personId) ?? LONE;
}

export function describeNode(record: IdentifierRecord, book: RuleBook): GraphNode {
  return {
    ...describeIdentifier(record.id, book),
    personId: record.personId,
    partners: partnersOf(record.sources),
    hub: hubCounts(record, book).length > 0,
    ...describeIsolation(record, book),
  };
}

export function describeIsolation(
  record: IdentifierRecord,
  book: RuleBook,
): Pick<GraphNode, 'blocked' | 'shared'> {
  return { blocked: blockOf(record) !== undefined, shared: sharingOf(record, book) !== undefined };
}

/** Each link once, in the order of the steps. */
export function describeLinks(steps: readonly Step[], summaryOf: SummaryOf, book: RuleBook): DescribedLink[] {
  const endOf = (identifier: IdentifierRecord): LinkEnd => ({
    identifier,
    person: summaryOf(identifier.personId),
  });
  const distinct = new Map(steps.map((step) => [nameOf(step), step]));
  return [...distinct.values()].map(({ link, from, to }) =>
    link.kind === 'same'
      ? describeSame(link, endOf(from), endOf(to), book)
      : describeLink(link, endOf(from), endOf(to), book),
  );
}

function describeLink(link: Link, one: LinkEnd, other: LinkEnd, book: RuleBook): DescribedLink {
  const { status, reason } = linkStatus(link, one, other, book);
  const { confidence, first, last } = overallEvidence(link);
  return {
    a: link.a,
    b: link.b,
    kind: link.kind,
    confidence,
    first: iso(first),
    last: iso(last),
    partners: partnersOf(link.sources),
    status,
    reason: reason?.rule ?? null,
    detail: reason && sentenceFor(reason),
    correction: reason && 'correction' in reason ? reason.correction : null,
    evidence: sourceEntries(link.sources)
      .sort(([one], [other]) => compareText(one, other))
      .map(([source, evidence]) => ({
        source: source === 'direct' || source === 'inference' ? source : 'partner',
        partner: partnerOf(source),
        ...evidence,
        first: iso(evidence.first),
        last: iso(evidence.last),
      })),
  };
}

function describeSame(same: SameLink, one: LinkEnd, other: LinkEnd, book: RuleBook): DescribedLink {
  const { a, b, kind, correction } = same;
  const refusal = refusalOfSame(one, other, book);
  return {
    a,
    b,
    kind,
    confidence: 1,
    first: iso(correction.time),
    last: iso(correction.time),
    partners: [],
    status: one.identifier.personId === other.identifier.personId ? 'accepted' : 'refused',
    reason: refusal?.rule ?? null,
    detail: refusal ? sentenceFor(refusal) : null,
    correction: correction.id,
    evidence: [],
  };
}

export function sentenceFor(reason: NonNullable<LinkStatus['reason']>): string {
  switch (reason.rule) {
    case 'limit':
      return `Joined, the two people would pass the limit of ${reason.limit} for ${reason.namespace}.`;
    case 'maxIdentifiers':
      return `Joined, the two people would pass maxIdentifiers, which is ${reason.limit}.`;
    case 'maxLinks':
      return `${reason.hub} is a hub: it has ${reason.links} such links, and maxLinks is ${reason.limit}.`;
    case 'apart':
      return `Joined, the two people would hold both ends of the apart correction ${reason.correction}.`;
    case 'maxProfiles':
      return `${reason.shared} is shared: it is linked to ${reason.links} values of ${reason.namespace}, and maxProfiles is ${reason.limit}.`;
    case 'maxTypes':
      return `${reason.shared} is shared: it is linked to ${reason.types} types, and maxTypes is ${reason.limit}.`;
    case 'block':
      return `${reason.blocked} is blocked by the correction ${reason.correction}.`;
    case 'minConfidence':
      return `Its confidence is under minConfidence, which is ${reason.limit}.`;
  }
}

function partnersOf(sources: BySource<unknown>): string[] {
  return sourceEntries(sources)
    .flatMap(([source]) => partnerOf(source) ?? [])
    .sort(compareText);
}

function iso(time: number): string {
  return new Date(time).toISOString();
}
