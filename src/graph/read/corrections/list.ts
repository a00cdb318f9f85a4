import type { Cleaner } from '../../../events/cleaner.js';
import { compareText } from '../../../identity/identifier.js';
import type { Correction, CorrectionKind } from '../../../identity/model.js';
import { UserError } from '../../../support/errors.js';
import { placeOfCorrection } from '../../store/codec.js';
import type { Store } from '../../store/store.js';
import type { CorrectionPage } from './shapes.js';
import { candidatesOf, identifierOf, orThrow, readingsOf } from './statement.js';
import { readRecords, withStatuses } from './stored.js';

export interface ListQuery {
  limit: number;
  cursor?: string | undefined;
  /** As the user wrote it. */
  identifier?: string | undefined;
  kind?: CorrectionKind | undefined;
}

/** No index has the kind, and vendors' orders can make millions of one. So a page ends after reading this many. */
const MAX_READ = 20_000;
const READ_AT_ONCE = 2000;

/** `next` is the last that was looked at, where more follow. */
interface Found {
  corrections: Correction[];
  next: Correction | undefined;
}

/** One page, oldest first. An identifier that is not stored has none. */
export async function listCorrections(
  store: Store,
  cleaner: Cleaner,
  query: ListQuery,
): Promise<CorrectionPage> {
  const { identifier } = query;
  const { corrections, next } = await (identifier === undefined
    ? fromList(store, query)
    : fromIdentifier(store, cleaner, identifier, query));
  return {
    corrections: await withStatuses(store, corrections),
    truncated: next !== undefined,
    ...(next && { cursor: placeOfCorrection(next) }),
  };
}

async function fromList({ backend }: Store, { limit, cursor, kind }: ListQuery): Promise<Found> {
  const size = kind === undefined ? limit + 1 : READ_AT_ONCE;
  const found: Correction[] = [];
  for (let read = size, after = cursor; ; read += size) {
    const page = await backend.listCorrections(size, after);
    found.push(...ofKind(page, kind));
    if (found.length > limit || page.length < size) return cut(found, limit);
    if (read >= MAX_READ) return { corrections: found, next: page.at(-1) };
    after = placeOfCorrection(page.at(-1)!);
  }
}

async function fromIdentifier(
  store: Store,
  cleaner: Cleaner,
  text: string,
  query: ListQuery,
): Promise<Found> {
  const { limit, cursor = '', kind } = query;
  const readings = readingsOf(text, cleaner);
  const records = await readRecords(store, candidatesOf(readings));
  const id = identifierOf(readings, (candidate) => records.has(candidate));
  if (id instanceof UserError && id.code === 'not_found') return cut([], limit);

  const terms = ofKind(records.get(orThrow(id))!.corrections ?? [], kind);
  const found = (await store.backend.corrections(terms.map((correction) => correction.id)))
    .filter((correction) => correction !== undefined)
    .filter((correction) => placeOfCorrection(correction) > cursor)
    .sort((one, other) => compareText(placeOfCorrection(one), placeOfCorrection(other)));
  return cut(found, limit);
}

function ofKind<Terms extends Pick<Correction, 'kind'>>(
  all: readonly Terms[],
  kind?: CorrectionKind,
): Terms[] {
  return all.filter((correction) => kind === undefined || correction.kind === kind);
}

function cut(found: Correction[], limit: number): Found {
  return { corrections: found.slice(0, limit), next: found.length > limit ? found[limit - 1] : undefined };
}
