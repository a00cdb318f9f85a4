import { UserError } from '../../support/errors.js';
import type { GraphWriter } from '../write/graph-writer.js';
import { ambiguous, type Finder } from './finder.js';
import { type View, WHOLE_GRAPH } from './view.js';

export type Removal = 'erasePerson' | 'eraseIdentifier' | 'optOut' | 'liftOptOut';

/** Such a bare value is tried as a device only, so the request would succeed and remove nothing. */
const EMAIL_OR_PHONE = /^[^:]+@[^:]+$|^\+[\d\s().-]+$/;

/**
 * Applies a removal to what the caller's text names. An identifier that is not stored gets its tombstone all the
 * same, and a bare value gets one under every device type, since nobody knows which it will arrive as.
 */
export async function applyRemoval(
  writer: GraphWriter,
  finder: Finder,
  { removal, text, view }: { removal: Removal; text: string; view: View },
): Promise<{ erased: number }> {
  let erased = 0;
  const targets = await targetsOf(finder, removal, text, view);
  for (const id of [...targets, ...(await spellingsOf(finder, removal, text, view))]) {
    erased += (await writer[removal](id, view.partner)).erased;
  }
  await writer.store.backend.awaitReaders?.();
  return { erased };
}

/**
 * While the store has no region, a national number may be stored, or come again, in any of its spellings. Once it
 * has, another region's may be a stranger's, so only the one that a lookup finds is removed.
 */
async function spellingsOf(finder: Finder, removal: Removal, text: string, view: View): Promise<string[]> {
  const spellings = finder.otherSpellings(text, view);
  if (spellings.length === 0 || !finder.store.hasRegion || removal === 'liftOptOut') return spellings;
  const [match] = await finder.findAll([text], view);
  return spellings.filter((id) => typeof match === 'object' && match.id === id);
}

async function targetsOf(finder: Finder, removal: Removal, text: string, view: View): Promise<string[]> {
  const { typed, bare } = finder.readings(text, view);
  if (typed === null && finder.typed(text, WHOLE_GRAPH) !== null) {
    throw new UserError('wrong_partner', "A partner can't name another partner's identifiers.");
  }
  const readings = typed === null ? bare : [typed, ...bare];
  if (readings.length === 0)
    throw new UserError('invalid_identifier', 'No event could hold that identifier.');
  if (bare.length === 0 || removal === 'liftOptOut') return readings;

  const [match] = await finder.findAll([text], view);
  if (match === 'ambiguous') throw ambiguous();
  if (match === 'unknown' && EMAIL_OR_PHONE.test(text.trim())) {
    throw new UserError('type_required', 'A bare value is taken as a device. Give this one as type:value.');
  }
  return typeof match === 'object' && match.id === typed ? [typed] : readings;
}
