import type { DuckDBConnection } from '@duckdb/node-api';
import { partnerOf, type Source } from '../../../identity/model.js';
import { memberOf, type Store } from '../../store/store.js';
import type { CoopSettings } from '../settings.js';
import { type Member, type StoredPerson, type View, viewOf } from '../view.js';

export interface Control {
  progress?: (identifiersRead: number) => void;
  signal?: AbortSignal;
}

/**
 * Makes the table `shown(partner, identifier, person_id)`: every partner's view of every person. The store is
 * scanned in key order, so DuckDB sorts it into people, on disk where they don't fit in memory.
 */
export async function stagePartnerRows(
  store: Store,
  coop: CoopSettings,
  [reading, writing]: readonly [DuckDBConnection, DuckDBConnection],
  control: Control,
): Promise<void> {
  await stageMembers(store, writing, control);
  await writing.run('CREATE TABLE shown (partner VARCHAR, identifier VARCHAR, person_id VARCHAR)');
  const appender = await writing.createAppender('shown');
  const views = new Map<string, View>();

  for await (const people of peopleIn(reading, coop.maxPersonSize)) {
    control.signal?.throwIfAborted();
    for (const person of people) {
      for (const partner of partnersIn(person.members)) {
        if (!views.has(partner)) views.set(partner, viewOf(store, partner, coop));
        for (const { personId, ids } of views.get(partner)!.show(person)) {
          for (const id of ids) {
            appender.appendVarchar(partner);
            appender.appendVarchar(id);
            appender.appendVarchar(personId);
            appender.endRow();
          }
        }
      }
    }
  }
  appender.closeSync();
}

async function stageMembers(store: Store, connection: DuckDBConnection, control: Control): Promise<void> {
  await connection.run('CREATE TABLE members (person_id VARCHAR, member VARCHAR)');
  const appender = await connection.createAppender('members');
  let read = 0;
  for await (const entries of store.backend.scanEntries()) {
    control.signal?.throwIfAborted();
    for (const entry of entries) {
      if (!entry.identifier) continue;
      appender.appendVarchar(entry.identifier.personId);
      appender.appendVarchar(JSON.stringify(memberOf(entry)));
      appender.endRow();
      read++;
    }
    control.progress?.(read);
  }
  appender.closeSync();
}

/** Pages of people. One larger than `maxPersonSize` comes in pieces, each of which says so by its `size`. */
async function* peopleIn(
  connection: DuckDBConnection,
  maxPersonSize: number,
): AsyncGenerator<StoredPerson[]> {
  const result = await connection.stream('SELECT person_id, member FROM members ORDER BY person_id');
  let person = { personId: '', size: 0, members: [] as Member[] };
  for await (const rows of result.yieldRows()) {
    const finished: StoredPerson[] = [];
    for (const [personId, member] of rows as [string, string][]) {
      if (personId !== person.personId) {
        finished.push(person);
        person = { personId, size: 0, members: [] };
      }
      person.size += 1;
      person.members.push(JSON.parse(member) as Member);
    }
    if (person.size > maxPersonSize) finished.push({ ...person, members: person.members.splice(0) });
    yield finished;
  }
  yield [person];
}

function partnersIn(members: readonly Member[]): string[] {
  const sources = new Set(members.flatMap(({ sources }) => Object.keys(sources) as Source[]));
  return [...sources].flatMap((source) => partnerOf(source) ?? []);
}
