import { withRoom } from '../../support/typed-arrays.js';
import { foldEvidence, overallEvidence } from '../links.js';
import type { Evidence } from '../model.js';
import { EvidenceTable } from './evidence-table.js';
import { LinkTable } from './tables.js';

/** What a row stands for, where it is not one source's probabilistic evidence (0 and up). */
const DETERMINISTIC = -1;
const PROBABILISTIC = -2;

/** Folds sightings of links, so that memory follows the distinct links and not the events. */
export class LinkSet {
  /**
   * Identifiers are numbered as they come, so most links are the only one from their higher end to a lower. The
   * first such deterministic link needs no hashing: it is kept here, by its higher end, as lower end + 1, first, last.
   */
  private byHigherEnd = new Float64Array(3 * 1024);
  private byHigherEndCount = 0;
  private readonly deterministic = new EvidenceTable(foldEvidence);
  private readonly bySource = new EvidenceTable(foldEvidence);

  /** `source` is any number from 0 that stands for the source. */
  add(one: number, other: number, time: number, confidence: number, source: number): void {
    const a = Math.min(one, other);
    const b = Math.max(one, other);
    // Sources differ only in their confidence, so those of a deterministic link need not be kept apart.
    if (confidence < 1) return this.bySource.add(a, b, source, time, time, confidence);

    const at = 3 * b;
    if (at + 3 > this.byHigherEnd.length) this.byHigherEnd = withRoom(this.byHigherEnd, at + 3);
    const kept = this.byHigherEnd;
    if (kept[at] === 0) {
      kept[at] = a + 1;
      kept[at + 1] = kept[at + 2] = time;
      this.byHigherEndCount++;
    } else if (kept[at] === a + 1) {
      const known = { first: kept[at + 1]!, last: kept[at + 2]!, confidence };
      const { first, last } = foldEvidence(known, { first: time, last: time, confidence });
      kept[at + 1] = first;
      kept[at + 2] = last;
    } else {
      this.deterministic.add(a, b, DETERMINISTIC, time, time, confidence);
    }
  }

  /** Each link once, with its overall evidence. */
  finish(): LinkTable {
    const probabilistic = new EvidenceTable(acrossSources);
    this.bySource.forEach((a, b, { first, last, confidence }) =>
      probabilistic.add(a, b, PROBABILISTIC, first, last, confidence),
    );
    const links = new LinkTable(this.byHigherEndCount + this.deterministic.size() + probabilistic.size());
    const kept = this.byHigherEnd;
    for (let at = 0; links.count < this.byHigherEndCount; at += 3) {
      if (kept[at] !== 0)
        links.add(kept[at]! - 1, at / 3, { first: kept[at + 1]!, last: kept[at + 2]!, confidence: 1 });
    }
    for (const table of [this.deterministic, probabilistic])
      table.forEach((a, b, evidence) => links.add(a, b, evidence));
    return links;
  }
}

function acrossSources(one: Evidence, other: Evidence): Evidence {
  return overallEvidence({ sources: { 'partner:one': one, 'partner:other': other } });
}
