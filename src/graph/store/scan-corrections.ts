import type { Correction } from '../../identity/model.js';
import { SCAN_PAGE } from './backend.js';
import { placeOfCorrection } from './codec.js';
import type { Store } from './store.js';

/** Every correction, oldest first, in pages. */
export async function* scanCorrections({ backend }: Store): AsyncGenerator<Correction[]> {
  for (let after: string | undefined; ;) {
    const page = await backend.listCorrections(SCAN_PAGE, after);
    if (page.length === 0) return;
    yield page;
    after = placeOfCorrection(page.at(-1)!);
  }
}
