/** Scores a graph's people against the true ones, and finds the worst mistakes with their reasons. */
import { compareText } from '../../identity/identifier.js';
import { countingSort } from '../../identity/memory/counting-sort.js';
import type { MemoryGraph } from '../../identity/memory/memory-graph.js';
import { Overlap } from '../../identity/overlap.js';
import { Reasons, type Separation } from '../../identity/reasons.js';
import type { NamedStep } from '../../identity/steps.js';

/** Identifiers of a graph, each beside the number of its true person. There is at least one. */
export interface Truth {
  identifiers: Int32Array;
  people: Int32Array;
  nameOf(person: number): string;
  /** Where given, a number for each row's partner. Only rows of one partner make a pair. */
  partners?: Int32Array;
}

export interface Measure {
  precision: number;
  recall: number;
  f1: number;
}

/** Over the scored identifiers alone. */
export interface ScoreCounts {
  identifiers: number;
  truePeople: number;
  foundPeople: number;
  truePairs: number;
  foundPairs: number;
  rightPairs: number;
  falseMerges: number;
  falseSplits: number;
}

/** A found person that holds several true ones. */
export interface FalseMerge {
  wrongPairs: number;
  identifiers: number;
  truePeople: number;
  /** The largest few. */
  people: { person: string; identifiers: number; examples: string[] }[];
  /** What first joined two true people, and which two. */
  link: NamedStep;
  joined: string[];
}

/** A true person that lies in several found ones. */
export type FalseSplit = Separation & {
  person: string;
  missedPairs: number;
  identifiers: number;
  partCount: number;
  /** The largest few. */
  parts: { identifiers: number; examples: string[] }[];
};

export interface Score {
  pairwise: Measure;
  bCubed: Measure;
  counts: ScoreCounts;
  falseMerges: FalseMerge[];
  falseSplits: FalseSplit[];
}

export function score(graph: MemoryGraph, truth: Truth, examples: number): Score {
  const foundPeople = foundPeopleOf(truth, graph.outcome().labels);
  const found = new Overlap(truth.identifiers, foundPeople, truth.people);
  const actual = new Overlap(truth.identifiers, truth.people, foundPeople);
  let made: Reasons | undefined;
  const reasons = (): Reasons => (made ??= new Reasons(graph));

  const falseMerges = found.worst(examples, graph.identifiers).map((merge): FalseMerge => {
    const { link, sides } = reasons().firstJoin(merge.members, merge.sides);
    return {
      wrongPairs: merge.pairsAcross,
      identifiers: merge.members.length,
      truePeople: merge.partCount,
      people: merge.parts.map(({ side, ...part }) => ({ person: truth.nameOf(side), ...part })),
      link,
      joined: sides.map((side) => truth.nameOf(side)).sort(compareText),
    };
  });
  const falseSplits = actual.worst(examples, graph.identifiers).map((split): FalseSplit => ({
    person: truth.nameOf(split.group),
    missedPairs: split.pairsAcross,
    identifiers: split.members.length,
    partCount: split.partCount,
    parts: split.parts.map(({ identifiers, examples }) => ({ identifiers, examples })),
    ...reasons().separation(split.members),
  }));
  return {
    pairwise: measureOf(shareOfPairs(found), shareOfPairs(actual)),
    bCubed: measureOf(found.purity, actual.purity),
    counts: {
      identifiers: truth.identifiers.length,
      truePeople: actual.groupCount,
      foundPeople: found.groupCount,
      truePairs: actual.pairs,
      foundPairs: found.pairs,
      rightPairs: found.sharedPairs,
      falseMerges: found.mixedCount,
      falseSplits: actual.mixedCount,
    },
    falseMerges,
    falseSplits,
  };
}

/** A number for each row's found person. A person that spans partners gets one for each. */
function foundPeopleOf({ identifiers, partners }: Truth, labels: Int32Array): Int32Array {
  const people = identifiers.map((identifier) => labels[identifier]!);
  if (!partners) return people;
  const partnerCount = partners.reduce((count, partner) => Math.max(count, partner + 1), 0);
  const latestPartner = new Int32Array(labels.length).fill(-1);
  const numbers = new Int32Array(labels.length);
  let count = 0;
  for (const row of countingSort(partners, partnerCount).sorted) {
    const label = people[row]!;
    if (latestPartner[label] !== partners[row]) numbers[label] = count++;
    latestPartner[label] = partners[row]!;
    people[row] = numbers[label]!;
  }
  return people;
}

/** Of no pairs, none is wrong and none is missed. */
function shareOfPairs({ sharedPairs, pairs }: Overlap): number {
  return pairs === 0 ? 1 : sharedPairs / pairs;
}

function measureOf(precision: number, recall: number): Measure {
  const sum = precision + recall;
  return { precision, recall, f1: sum === 0 ? 0 : (2 * precision * recall) / sum };
}
