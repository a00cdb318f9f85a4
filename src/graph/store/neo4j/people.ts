import { decodeEntry } from '../codec.js';
import { memberOf, type PersonPage } from '../store.js';
import { PLAN_ONCE, retryConflicts, type Run } from './connection.js';
import { Conflict } from './errors.js';
import { collected } from './queries.js';

type MemberRow = [key: string, id: string | null, details: string | null];
type PersonRow = [key: string, personId: string, size: number | null, members: MemberRow[]];

const PEOPLE = `${PLAN_ONCE}
  UNWIND $in.keys AS key MATCH (n:Key {key: key}) USING INDEX SEEK n:Key(key)
  WHERE coalesce(n.id, n.personId) IS NOT NULL WITH key, n.personId AS personId
  OPTIONAL MATCH (label:Key {key: personId}) USING INDEX SEEK label:Key(key)
  CALL (personId) {
    MATCH (m:Identifier) USING INDEX SEEK m:Identifier(personId, key)
    WHERE m.personId = personId AND m.key > $in.after
    WITH m ORDER BY m.personId, m.key LIMIT $in.limit
    RETURN collect([m.key, m.id, m.details]) AS members
  }
  RETURN collect([key, personId, label.size, members])`;

/** Neo4j lets a reader see half a commit. A person whose members do not add up is read again. */
export async function readPeople(
  run: Run,
  keys: readonly string[],
  limit: number,
  after = '',
): Promise<(PersonPage | undefined)[]> {
  if (keys.length === 0) return [];
  const pages = new Map<string, PersonPage>();
  let pending = [...new Set(keys)];
  await retryConflicts(async () => {
    const rows = await collected<PersonRow>(run, PEOPLE, { keys: pending, after, limit: BigInt(limit + 1) });
    pending = [];
    for (const row of rows) {
      if (addsUp(row, limit, after)) pages.set(row[0], pageOf(row, limit));
      else pending.push(row[0]);
    }
    if (pending.length > 0) throw new Conflict('a person keeps changing as it is read');
  });
  return keys.map((key) => pages.get(key));
}

function addsUp([key, , size, members]: PersonRow, limit: number, after: string): boolean {
  if (size === null || members.some((member) => member.includes(null))) return false;
  if (after !== '') return true;
  return size > limit
    ? members.length > limit
    : members.length === size && members.some(([member]) => member === key);
}

function pageOf([, personId, size, rows]: PersonRow, limit: number): PersonPage {
  const members = rows
    .slice(0, limit)
    .map(([key, id, details]) => memberOf(decodeEntry([key, id, personId, null, details!])));
  return { personId, size: size ?? 0, members, next: rows.length > limit ? rows[limit - 1]![0] : null };
}
