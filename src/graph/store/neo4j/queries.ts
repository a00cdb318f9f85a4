/** Reads that lock no person. */
import type { Entry, Link } from '../../../identity/model.js';
import { SCAN_PAGE } from '../backend.js';
import type { Measure } from '../store.js';
import { PLAN_ONCE, retryConflicts, type Run } from './connection.js';
import {
  ANY_LINK,
  assertWhole,
  decodeLink,
  decodeNode,
  fieldsOf,
  linkFields,
  nodeFields,
  type StoredEntry,
  textRow,
} from './shapes.js';

/**
 * Runs a statement that takes one map, `$in`, and returns one list, which comes over the wire much faster than as
 * many records. Given lists or texts as parameters of their own, Neo4j would plan anew for each order of their sizes.
 */
export async function collected<Item>(run: Run, statement: string, input: object): Promise<Item[]> {
  const [row] = await run<[Item[]]>(statement, { in: input });
  return row?.[0] ?? [];
}

export const STORED_ENTRY = textRow('elementId(n)', 'n.key', ...nodeFields('n'));

export function storedEntry(row: string): StoredEntry {
  const [ref, key, ...fields] = fieldsOf(row);
  assertWhole(key);
  return { ref: ref!, entry: decodeNode(key, fields) };
}

const ENTRIES = `${PLAN_ONCE}
  UNWIND split($in.keys, ',') AS key MATCH (n:Key {key: key}) USING INDEX SEEK n:Key(key)
  RETURN collect(${STORED_ENTRY})`;

export async function readEntries(run: Run, keys: readonly string[]): Promise<StoredEntry[]> {
  return (await collected<string>(run, ENTRIES, { keys: keys.join() })).map(storedEntry);
}

const MEMBERS = `${PLAN_ONCE}
  UNWIND split($in.personIds, ',') AS personId
  MATCH (n:Identifier) USING INDEX SEEK n:Identifier(personId, key) WHERE n.personId = personId AND n.key > ''
  RETURN collect(${STORED_ENTRY})`;

export async function readMembers(run: Run, personIds: readonly string[]): Promise<StoredEntry[]> {
  return (await collected<string>(run, MEMBERS, { personIds: personIds.join() })).map(storedEntry);
}

export async function readIdentifiers(run: Run, keys: readonly string[]): Promise<(string | null)[]> {
  // An empty text stands for no identifier, and null for one that a commit is just rewriting.
  const ids = await collected<string | null>(
    run,
    `${PLAN_ONCE} RETURN COLLECT {
       UNWIND split($in.keys, ',') AS key OPTIONAL MATCH (n:Key {key: key}) USING INDEX SEEK n:Key(key)
       RETURN coalesce(n.id, CASE WHEN n.personId IS NULL THEN '' END)
     }`,
    { keys: keys.join() },
  );
  assertWhole(!ids.includes(null));
  return ids.map((id) => id || null);
}

export function scanEntries(run: Run): AsyncIterable<Entry[]> {
  return scan(run, `[n IN page | ${STORED_ENTRY}]`, (row: string) => storedEntry(row).entry);
}

export function scanLinks(run: Run): AsyncIterable<Link[]> {
  const link = textRow('n.id', 'far.id', ...linkFields('l'));
  return scan(
    run,
    `COLLECT { UNWIND page AS n MATCH (n)-[l:${ANY_LINK}]->(far) RETURN ${link} }`,
    (row: string) => {
      const [a, b, ...fields] = fieldsOf(row);
      return decodeLink(a, b, fields);
    },
  );
}

/** Pages by key, each in a transaction of its own, so that a slow reader holds nothing open. */
export async function* scan<Row, Item>(
  run: Run,
  rowsOfPage: string,
  decode: (row: Row) => Item,
): AsyncIterable<Item[]> {
  const readPage = async (after: string): Promise<{ last: string | null; items: Item[] }> => {
    const [result] = await run<[string | null, Row[]]>(
      `MATCH (n:Key) WHERE n.key > $after WITH n ORDER BY n.key LIMIT ${SCAN_PAGE}
       WITH max(n.key) AS last, collect(n) AS page RETURN last, ${rowsOfPage}`,
      { after },
    );
    return { last: result?.[0] ?? null, items: result?.[1].map(decode) ?? [] };
  };
  for (let after: string | null = ''; after !== null;) {
    const from: string = after;
    const { last, items } = await retryConflicts(() => readPage(from));
    if (items.length > 0) yield items;
    after = last;
  }
}

export async function readTop(run: Run, measure: Measure, limit: number): Promise<Entry[]> {
  const rows = await collected<string>(
    run,
    `MATCH (n:Identifier) WHERE n[$in.measure] > 0
     WITH n ORDER BY n[$in.measure] DESC, n.key LIMIT $in.limit RETURN collect(${STORED_ENTRY})`,
    { measure, limit: BigInt(limit) },
  );
  return rows.map((row) => storedEntry(row).entry);
}
