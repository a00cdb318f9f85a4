import type { EventReader } from '../events/reader.js';
import { isNationalNumber } from '../events/setting-changes.js';
import type { Store } from '../graph/store/store.js';
import type { Context } from './context.js';

/** Has a reader warn, once, when it meets a national phone number and the store has no region. Gives the reader. */
export function warningOfNationalNumbers(context: Context, store: Store, reader: EventReader): EventReader {
  if (store.hasRegion) return reader;
  const { cleaner } = reader;
  cleaner.onPhone = (text) => {
    if (!isNationalNumber(text)) return;
    cleaner.onPhone = undefined;
    context.notify(
      'Some phone numbers have no country code, and the store has recorded no ingest.phoneRegion, so they are read ' +
        `under ${JSON.stringify(store.ingest.phoneRegion)}. If it was made with another region, one number gets two ` +
        'identifiers. Run `devicegraph migrate` with the config that the store was made with.',
    );
  };
  return reader;
}
