import { setImmediate } from 'node:timers/promises';
import type { IdentifierRecord } from '../../identity/model.js';
import { UserError } from '../../support/errors.js';
import type { Lookup } from './lookup.js';
import type { View } from './view.js';

const TEXTS_AT_ONCE = 1000;
const MAX_AUDIENCE_DEVICES = 1_000_000;

/** Every device of the people that these texts name, each once. A text that names nobody, or several, adds none. */
export async function expandAudience(
  lookup: Lookup,
  texts: readonly string[],
  view: View,
): Promise<string[]> {
  const { book } = lookup.store;
  const seeds: IdentifierRecord[] = [];
  for (let done = 0; done < texts.length; done += TEXTS_AT_ONCE) {
    const matches = await lookup.finder.findAll(texts.slice(done, done + TEXTS_AT_ONCE), view);
    seeds.push(...matches.filter((match) => typeof match !== 'string'));
    await setImmediate();
  }

  const devices = new Set<string>();
  let sincePause = 0;
  for await (const ids of lookup.membersOf(seeds, view)) {
    for (const id of ids) if (book.typeOf(id).kind === 'device') devices.add(id);
    if (devices.size > MAX_AUDIENCE_DEVICES) {
      throw new UserError(
        'audience_too_large',
        'Those people have over a million devices. Send fewer at a time.',
      );
    }
    // The embedded store answers without I/O, so other requests get a turn only if we give them one.
    sincePause += ids.length;
    if (sincePause < TEXTS_AT_ONCE) continue;
    sincePause = 0;
    await setImmediate();
  }
  // Sorted, since the order of reading would tell a partner which of its identifiers share an oversized person.
  return [...devices].sort();
}
