import type { Database, RootDatabase } from 'lmdb';
import type { Correction } from '../../../identity/model.js';
import type { Commit } from '../../../identity/plan/plan.js';
import { placeOfCorrection } from '../codec.js';

/** The list of corrections. Writes go into the open transaction. */
export class CorrectionTable {
  private readonly byPlace: Database<Correction, string>;
  private readonly places: Database<string, string>;

  constructor(root: RootDatabase) {
    this.byPlace = root.openDB('corrections', { encoding: 'json' });
    this.places = root.openDB('correction-places', { encoding: 'string' });
  }

  get(id: string): Correction | undefined {
    const place = this.places.get(id);
    return place === undefined ? undefined : this.byPlace.get(place);
  }

  list(limit: number, after?: string): Correction[] {
    return [...this.byPlace.getRange({ start: after, exclusiveStart: true, limit })].map(
      ({ value }) => value,
    );
  }

  write(edits: Commit['corrections']): void {
    for (const { id, after } of edits) {
      const former = this.places.get(id);
      if (former !== undefined) this.byPlace.removeSync(former);
      if (after) {
        this.places.putSync(id, placeOfCorrection(after));
        this.byPlace.putSync(placeOfCorrection(after), after);
      } else this.places.removeSync(id);
    }
  }
}
