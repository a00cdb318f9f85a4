/** Counts how one division of identifiers into people differs from another. */
export class Regrouping {
  private readonly newOf = new Map<string, string | null>();
  private readonly oldOf = new Map<string, string | null>();
  private moved = 0;

  /** Call once for each identifier. */
  add(oldPersonId: string, newPersonId: string): void {
    if (oldPersonId !== newPersonId) this.moved += 1;
    pair(this.newOf, oldPersonId, newPersonId);
    pair(this.oldOf, newPersonId, oldPersonId);
  }

  /** `merged` counts the old people that join another's members, and `split` those whose members part. */
  counts(): {
    peopleBefore: number;
    peopleAfter: number;
    merged: number;
    split: number;
    movedIdentifiers: number;
  } {
    let merged = 0;
    let split = 0;
    for (const [oldPersonId, newPersonId] of this.newOf) {
      if (newPersonId === null) split += 1;
      if (this.oldOf.get(newPersonId ?? oldPersonId) === null) merged += 1;
    }
    return {
      peopleBefore: this.newOf.size,
      peopleAfter: this.oldOf.size,
      merged,
      split,
      movedIdentifiers: this.moved,
    };
  }
}

/** Remembers a person's one counterpart, or null once it has several. */
function pair(counterparts: Map<string, string | null>, personId: string, counterpart: string): void {
  const known = counterparts.get(personId);
  counterparts.set(personId, known === undefined || known === counterpart ? counterpart : null);
}
