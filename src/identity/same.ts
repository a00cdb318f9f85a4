/** Step 3 of the rule, which looks at corrections alone. */
import { compareText } from './identifier.js';
import type { CorrectionTerms } from './model.js';
import type { RuleBook } from './rules.js';
import { type Headcount, headcountOf, isNamespace, sumHeadcounts, violationOf } from './summary.js';

/** Identifiers that `same` corrections have joined, or one that is an end of an `apart`. */
export interface Group<Member> {
  members: Member[];
  headcount: Headcount;
}

/** In such a group, the values of a type count as one. */
export function asOneGroup(parts: readonly Headcount[]): Headcount {
  const sum = sumHeadcounts(parts);
  for (const name in sum.counts) if (isNamespace(name)) sum.counts[name] = 1;
  return sum;
}

/** The `same` corrections, in the order in which the rule tries them. */
export function samesInOrder(corrections: readonly CorrectionTerms[]): CorrectionTerms[] {
  return corrections
    .filter(({ kind }) => kind === 'same')
    .sort(
      ({ ids: one }, { ids: other }) => compareText(one[0]!, other[0]!) || compareText(one[1]!, other[1]!),
    );
}

/** `memberOf` gives undefined for an identifier outside the part of the graph at hand. A correction may come twice. */
export function joinSame<Member>(
  corrections: readonly CorrectionTerms[],
  memberOf: (id: string) => Member | undefined,
  book: RuleBook,
): Group<Member>[] {
  const groupOf = new Map<string, Group<string>>();
  for (const { id: correction, kind, ids } of corrections) {
    for (const id of kind === 'block' ? [] : ids) {
      if (memberOf(id) === undefined) continue;
      if (!groupOf.has(id)) groupOf.set(id, { members: [id], headcount: headcountOf([id], book) });
      if (kind === 'apart') groupOf.get(id)!.headcount.counts[correction] = 1;
    }
  }

  for (const { ids } of samesInOrder(corrections)) {
    const [one, other] = ids.map((id) => groupOf.get(id));
    if (!one || !other || one === other) continue;
    const headcount = asOneGroup([one.headcount, other.headcount]);
    if (violationOf(headcount, book)) continue;
    const [larger, smaller] = one.members.length < other.members.length ? [other, one] : [one, other];
    larger.headcount = headcount;
    for (const id of smaller.members) {
      larger.members.push(id);
      groupOf.set(id, larger);
    }
  }
  return Array.from(new Set(groupOf.values()), ({ members, headcount }) => ({
    members: members.map((id) => memberOf(id)!),
    headcount,
  }));
}

export function groupsByMember<Member>(groups: readonly Group<Member>[]): Map<Member, Group<Member>> {
  return new Map(groups.flatMap((group) => group.members.map((member) => [member, group] as const)));
}

/** A person's headcount, where some of its members may be in such groups. `textOf` may give only the namespace. */
export function headcountWith<Member>(
  members: Iterable<Member>,
  textOf: (member: Member) => string,
  groupOf: ReadonlyMap<Member, Group<Member>>,
  book: RuleBook,
): Headcount {
  const others: string[] = [];
  const groups: Headcount[] = [];
  for (const member of members) {
    const group = groupOf.get(member);
    if (!group) others.push(textOf(member));
    else if (group.members[0] === member) groups.push(group.headcount);
  }
  const headcount = headcountOf(others, book);
  return groups.length === 0 ? headcount : sumHeadcounts([headcount, ...groups]);
}
