import { withRoom } from '../support/typed-arrays.js';
import { TextDictionary } from './memory/text-dictionary.js';

/** In place of a person's one counterpart, which is held as its number plus one. */
const NONE = 0;
const SEVERAL = -1;

export interface RegroupingCounts {
  peopleBefore: number;
  peopleAfter: number;
  /** The old people that join another's members. */
  merged: number;
  /** Those whose members part. */
  split: number;
  movedIdentifiers: number;
  /** The old person IDs that are no person's any more. */
  changedPersonIds: number;
}

/** Counts how one division of identifiers into people differs from another. */
export class Regrouping {
  private readonly personIds = new TextDictionary();
  /** By the number of a personId. */
  private newOf = new Int32Array(0);
  private oldOf = new Int32Array(0);
  private moved = 0;

  /** Takes some identifiers' personIds, before and after. Give each identifier once. */
  add(oldPersonIds: readonly string[], newPersonIds: readonly string[]): void {
    const before = this.personIds.numbersOf(oldPersonIds);
    const after = this.personIds.numbersOf(newPersonIds);
    this.newOf = withRoom(this.newOf, this.personIds.count);
    this.oldOf = withRoom(this.oldOf, this.personIds.count);
    before.forEach((was, place) => {
      const is = after[place]!;
      if (was !== is) this.moved += 1;
      pair(this.newOf, was, is);
      pair(this.oldOf, is, was);
    });
  }

  counts(): RegroupingCounts {
    const counts = {
      peopleBefore: 0,
      peopleAfter: 0,
      merged: 0,
      split: 0,
      movedIdentifiers: this.moved,
      changedPersonIds: 0,
    };
    this.newOf.forEach((counterpart, person) => {
      if (this.oldOf[person] !== NONE) counts.peopleAfter += 1;
      if (counterpart === NONE) return;
      counts.peopleBefore += 1;
      if (this.oldOf[person] === NONE) counts.changedPersonIds += 1;
      if (counterpart === SEVERAL) counts.split += 1;
      if (this.oldOf[counterpart === SEVERAL ? person : counterpart - 1] === SEVERAL) counts.merged += 1;
    });
    return counts;
  }
}

function pair(counterparts: Int32Array, person: number, counterpart: number): void {
  const known = counterparts[person];
  counterparts[person] = known === NONE || known === counterpart + 1 ? counterpart + 1 : SEVERAL;
}
