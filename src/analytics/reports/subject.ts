import type { Lookup } from '../../graph/read/lookup.js';
import type { View } from '../../graph/read/view.js';
import { UserError } from '../../support/errors.js';
import type { Subject } from '../activity/subject.js';

/** The person that a caller's text names, read from the store, so that it is right at once after a merge or split. */
export async function subjectOf(lookup: Lookup, text: string, view: View): Promise<Subject> {
  const byKeys = (ids: readonly string[]): Subject => ({ keys: ids.map((id) => lookup.store.keyOf(id)) });
  try {
    const person = await lookup.byIdentifier(text, view);
    if (!person.truncated) return byKeys(person.identifiers.map(({ id }) => id));
    if (view.partner === null) return { personId: person.personId };

    const ids: string[][] = [];
    for await (const page of lookup.membersOf([await lookup.finder.find(text, view)], view)) ids.push(page);
    return byKeys(ids.flat());
  } catch (error) {
    if (!(error instanceof UserError) || error.code !== 'not_found') throw error;
    // As in every report, an identifier that the graph lacks is a person of its own.
    const { typed, bare } = lookup.finder.readings(text, view);
    return byKeys(typed === null ? bare : [typed, ...bare]);
  }
}
