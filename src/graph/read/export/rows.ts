import type { CsvRow } from '../../../support/csv.js';
import type { Store } from '../../store/store.js';

export const EXPORT_HEADER = ['identifier', 'person_id'];

/** Every identifier once, with its person, a page at a time. */
export async function* exportRows(store: Store): AsyncGenerator<CsvRow[]> {
  for await (const entries of store.backend.scanEntries()) {
    const rows: CsvRow[] = [];
    for (const { identifier } of entries) if (identifier) rows.push([identifier.id, identifier.personId]);
    yield rows;
  }
}
