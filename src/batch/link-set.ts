import { foldEvidence, overallEvidence } from '../identity/links.js';
import type { Evidence } from '../identity/model.js';
import type { LinkTable } from '../identity/tables.js';
import { EvidenceTable } from './evidence-table.js';

/** What a row stands for, where it is not one source's probabilistic evidence (0 and up). */
const DETERMINISTIC = -1;
const PROBABILISTIC = -2;

/** Folds sightings of links, so that memory follows the distinct links and not the events. */
export class LinkSet {
  private readonly deterministic = new EvidenceTable(foldEvidence);
  private readonly bySource = new EvidenceTable(foldEvidence);

  /** `source` is any number from 0 that stands for the source. */
  add(one: number, other: number, time: number, confidence: number, source: number): void {
    const a = Math.min(one, other);
    const b = Math.max(one, other);
    // Sources differ only in their confidence, so those of a deterministic link need not be kept apart.
    if (confidence === 1) this.deterministic.add(a, b, DETERMINISTIC, time, time, 1);
    else this.bySource.add(a, b, source, time, time, confidence);
  }

  /** Each link once, with its overall evidence. */
  finish(): LinkTable {
    const probabilistic = new EvidenceTable(acrossSources);
    this.bySource.forEach((a, b, first, last, confidence) =>
      probabilistic.add(a, b, PROBABILISTIC, first, last, confidence),
    );
    const count = this.deterministic.size() + probabilistic.size();
    const links: LinkTable = {
      count,
      a: new Int32Array(count),
      b: new Int32Array(count),
      first: new Float64Array(count),
      last: new Float64Array(count),
      confidence: new Float64Array(count),
    };
    let row = 0;
    for (const table of [this.deterministic, probabilistic]) {
      table.forEach((a, b, first, last, confidence) => {
        links.a[row] = a;
        links.b[row] = b;
        links.first[row] = first;
        links.last[row] = last;
        links.confidence[row++] = confidence;
      });
    }
    return links;
  }
}

function acrossSources(one: Evidence, other: Evidence): Evidence {
  return overallEvidence({ sources: { 'partner:one': one, 'partner:other': other } });
}
