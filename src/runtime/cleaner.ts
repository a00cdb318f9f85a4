import { Cleaner } from '../events/cleaner.js';
import { resource } from './context.js';
import { storeOf } from './graph.js';

/** Spells the identifiers of corrections as the store spells those of events. */
export const cleanerOf = resource(async (context): Promise<Cleaner> => {
  const { book, ingest } = await storeOf(context);
  return new Cleaner(book, ingest);
});
