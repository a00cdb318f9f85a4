/** Reads that lock no person. */
import type { Entry, Link } from '../../identity/model.js';
import type { LinkKey } from '../../identity/plan/plan.js';
import { SCAN_PAGE } from '../backend.js';
import type { EntryRow } from '../codec.js';
import type { Measure } from '../store.js';
import { retryConflicts, type Run } from './connection.js';
import {
  ANY_LINK,
  assertWhole,
  decodeLink,
  decodeNode,
  entryRow,
  type LinkRow,
  linkRow,
  type StoredEntry,
  type StoredLink,
  storedLink,
} from './shapes.js';

/**
 * Runs a statement that takes one map, `$in`, and returns one list, which comes over the wire much faster than as
 * many records. Given lists or texts as parameters of their own, Neo4j would plan anew for each order of their sizes.
 */
export async function collected<Item>(run: Run, statement: string, input: object): Promise<Item[]> {
  const [row] = await run<[Item[]]>(statement, { in: input });
  return row?.[0] ?? [];
}

export async function readEntries(run: Run, keys: readonly string[]): Promise<StoredEntry[]> {
  const rows = await collected<[string, EntryRow]>(
    run,
    `UNWIND $in.keys AS key MATCH (n:Key {key: key}) USING INDEX SEEK n:Key(key)
     RETURN collect([elementId(n), ${entryRow('n')}])`,
    { keys },
  );
  return rows.map(([ref, row]) => ({ ref, entry: decodeNode(row) }));
}

export async function readMembers(run: Run, personIds: readonly string[]): Promise<StoredEntry[]> {
  const rows = await collected<[string, EntryRow]>(
    run,
    `UNWIND $in.personIds AS personId
     MATCH (n:Identifier) USING INDEX SEEK n:Identifier(personId, key) WHERE n.personId = personId AND n.key > ''
     RETURN collect([elementId(n), ${entryRow('n')}])`,
    { personIds },
  );
  return rows.map(([ref, row]) => ({ ref, entry: decodeNode(row) }));
}

export async function readIdentifiers(run: Run, keys: readonly string[]): Promise<(string | null)[]> {
  // An empty text stands for no identifier, and null for one that a commit is just rewriting.
  const ids = await collected<string | null>(
    run,
    `RETURN COLLECT {
       UNWIND split($in.keys, ',') AS key OPTIONAL MATCH (n:Key {key: key}) USING INDEX SEEK n:Key(key)
       RETURN coalesce(n.id, CASE WHEN n.personId IS NULL THEN '' END)
     }`,
    { keys: keys.join() },
  );
  for (const id of ids) assertWhole(id);
  return ids.map((id) => id || null);
}

/** Gives the `elementId` of a key's node. Only a writer has one, and it spares the index and the index's locks. */
export type RefOf = (key: string) => string;

/** Binds `name` to the node at place `i` of `$in.name`, which `namesOf` makes. */
function matchNode(name: string, refOf: RefOf | undefined): string {
  return refOf
    ? `MATCH (${name}) WHERE elementId(${name}) = $in.${name}[i]`
    : `MATCH (${name}:Key {key: $in.${name}[i]}) USING INDEX SEEK ${name}:Key(key)`;
}

function namesOf(keys: readonly string[], refOf: RefOf | undefined): readonly string[] {
  return refOf ? keys.map(refOf) : keys;
}

/** One list for each key. */
export async function readLinksOf(
  run: Run,
  keys: readonly string[],
  { limit = Number.MAX_SAFE_INTEGER, refOf }: { limit?: number; refOf?: RefOf },
): Promise<StoredLink[][]> {
  const rows = await collected<[number, string, boolean, string, LinkRow]>(
    run,
    `UNWIND range(0, size($in.n) - 1) AS i ${matchNode('n', refOf)}
     CALL (n) { MATCH (n)-[l:${ANY_LINK}]-(far) RETURN l, far LIMIT $in.limit }
     RETURN collect([i, far.key, startNode(l) = n, elementId(l), ${linkRow('l')}])`,
    { n: namesOf(keys, refOf), limit: BigInt(limit) },
  );
  const lists = keys.map((): StoredLink[] => []);
  for (const [place, far, startsHere, ref, row] of rows) {
    const [keyA, keyB] = startsHere ? [keys[place]!, far] : [far, keys[place]!];
    lists[place]!.push(storedLink(decodeLink(row), keyA, keyB, ref));
  }
  return lists;
}

/** With both ends bound first, Neo4j walks the links of the end that has fewer. */
export async function readLinksBetween(
  run: Run,
  links: readonly LinkKey[],
  refOf?: RefOf,
): Promise<(StoredLink | undefined)[]> {
  const rows = await collected<[number, string, LinkRow]>(
    run,
    `UNWIND range(0, size($in.a) - 1) AS i ${matchNode('a', refOf)} ${matchNode('b', refOf)}
     CALL (a, b) { MATCH (a)-[l:${ANY_LINK}]->(b) RETURN l }
     RETURN collect([i, elementId(l), ${linkRow('l')}])`,
    {
      a: namesOf(
        links.map(({ keyA }) => keyA),
        refOf,
      ),
      b: namesOf(
        links.map(({ keyB }) => keyB),
        refOf,
      ),
    },
  );
  const found = new Array<StoredLink | undefined>(links.length).fill(undefined);
  for (const [place, ref, row] of rows) {
    const { keyA, keyB, kind } = links[place]!;
    const link = decodeLink(row);
    if (link.kind === kind) found[place] = storedLink(link, keyA, keyB, ref);
  }
  return found;
}

export function scanEntries(run: Run): AsyncIterable<Entry[]> {
  return scan(run, `[n IN page | ${entryRow('n')}]`, decodeNode);
}

export function scanLinks(run: Run): AsyncIterable<Link[]> {
  return scan(
    run,
    `COLLECT { UNWIND page AS n MATCH (n)-[l:${ANY_LINK}]->() RETURN ${linkRow('l')} }`,
    decodeLink,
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
  const rows = await collected<EntryRow>(
    run,
    `MATCH (n:Identifier) WHERE n[$in.measure] > 0
     WITH n ORDER BY n[$in.measure] DESC, n.key LIMIT $in.limit RETURN collect(${entryRow('n')})`,
    { measure, limit: BigInt(limit) },
  );
  return rows.map(decodeNode);
}
