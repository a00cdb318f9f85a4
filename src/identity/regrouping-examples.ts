import type { MemoryGraph } from './memory/memory-graph.js';
import { Overlap } from './overlap.js';
import { Reasons } from './reasons.js';
import type { LinkStatus } from './status.js';
import type { NamedStep } from './steps.js';

/** One person under one set of rules, whose members are in several under the other. */
export type RegroupingExample = LinkStatus & {
  identifiers: number;
  partCount: number;
  /** The largest few. */
  parts: { identifiers: number; examples: string[] }[];
  /** What first joins two of the parts where they are one. The status and reason are its own where they are not. */
  link: NamedStep;
};

export interface RegroupingExamples {
  merges: RegroupingExample[];
  splits: RegroupingExample[];
}

interface Side {
  graph: MemoryGraph;
  reasons: Reasons;
}

/** The largest changes, by pairs of identifiers. One graph must come from the other's `under`. */
export function regroupingExamples(
  before: MemoryGraph,
  after: MemoryGraph,
  limit: number,
): RegroupingExamples {
  const [was, is] = [before, after].map((graph) => ({ graph, reasons: new Reasons(graph) })) as [Side, Side];
  // A split is a merge, seen from the new rules to the old.
  return { merges: joinedOnlyIn(is, was, limit), splits: joinedOnlyIn(was, is, limit) };
}

function joinedOnlyIn(joined: Side, parted: Side, limit: number): RegroupingExample[] {
  const { labels } = joined.graph.outcome();
  const everyone = labels.map((_, identifier) => identifier);
  const overlap = new Overlap(everyone, labels, parted.graph.outcome().labels);
  return overlap.worst(limit, joined.graph.identifiers).map(({ members, sides, partCount, parts }) => {
    const { link } = joined.reasons.firstJoin(members, sides);
    return {
      identifiers: members.length,
      partCount,
      parts: parts.map(({ identifiers, examples }) => ({ identifiers, examples })),
      link,
      ...parted.reasons.statusOf(link),
    };
  });
}
