/** Reads of links by their ends. They lock nothing. */
import type { LinkKey } from '../../../identity/plan/plan.js';
import { PLAN_ONCE, type Run } from './connection.js';
import { collected } from './queries.js';
import {
  ANY_LINK,
  assertWhole,
  decodeLink,
  fieldsOf,
  linkFields,
  type StoredEntry,
  type StoredLink,
  storedLink,
  textRow,
} from './shapes.js';

/** Gives a key's node. Only a writer has one, and it spares the index, the index's locks, and reading the node again. */
export type NodeOf = (key: string) => StoredEntry;

/** A statement in two forms: one finds its nodes by key, and the other by `elementId`. */
function onNodes(
  names: readonly string[],
  rest: (ids: string[]) => string,
): { byKey: string; byRef: string } {
  const lists = names.map((name) => `split($in.${name}, ',') AS ${name}s`).join(', ');
  const start = `${PLAN_ONCE} WITH ${lists} UNWIND range(0, size(${names[0]}s) - 1) AS i`;
  const byKey = names.map(
    (name) => `MATCH (${name}:Key {key: ${name}s[i]}) USING INDEX SEEK ${name}:Key(key)`,
  );
  const byRef = names.map((name) => `MATCH (${name}) WHERE elementId(${name}) = ${name}s[i]`);
  return {
    byKey: `${start} ${byKey.join(' ')} ${rest(names.map((name) => `${name}.id`))}`,
    byRef: `${start} ${byRef.join(' ')} ${rest(names.map(() => 'null'))}`,
  };
}

function namesOf(keys: readonly string[], nodeOf: NodeOf | undefined): string {
  return (nodeOf ? keys.map((key) => nodeOf(key).ref) : keys).join();
}

function idOf(key: string, read: string | undefined, nodeOf: NodeOf | undefined): string | undefined {
  return nodeOf ? nodeOf(key).entry.identifier?.id : read;
}

const LINKS_OF = onNodes(
  ['n'],
  (ids) => `
    CALL (n) { MATCH (n)-[l:${ANY_LINK}]-(far) RETURN l, far LIMIT $in.limit }
    RETURN collect(${textRow('i', ...ids, 'far.id', 'far.key', 'toString(startNode(l) = n)', 'elementId(l)', ...linkFields('l'))})`,
);

/** One list for each key. */
export async function readLinksOf(
  run: Run,
  keys: readonly string[],
  { limit = Number.MAX_SAFE_INTEGER, nodeOf }: { limit?: number; nodeOf?: NodeOf },
): Promise<StoredLink[][]> {
  const input = { n: namesOf(keys, nodeOf), limit: BigInt(limit) };
  const lists = keys.map((): StoredLink[] => []);
  for (const row of await collected<string>(run, LINKS_OF[nodeOf ? 'byRef' : 'byKey'], input)) {
    const [i, readId, farId, farKey, startsHere, ref, ...fields] = fieldsOf(row);
    assertWhole(farKey);
    const key = keys[Number(i)]!;
    const id = idOf(key, readId, nodeOf);
    lists[Number(i)]!.push(
      startsHere === 'true'
        ? storedLink(decodeLink(id, farId, fields), key, farKey, ref!)
        : storedLink(decodeLink(farId, id, fields), farKey, key, ref!),
    );
  }
  return lists;
}

/** With both ends bound first, Neo4j walks the links of the end that has fewer. */
const LINKS_BETWEEN = onNodes(
  ['a', 'b'],
  (ids) => `
    CALL (a, b) { MATCH (a)-[l:${ANY_LINK}]->(b) RETURN l }
    RETURN collect(${textRow('i', ...ids, 'elementId(l)', ...linkFields('l'))})`,
);

export async function readLinksBetween(
  run: Run,
  links: readonly LinkKey[],
  nodeOf?: NodeOf,
): Promise<(StoredLink | undefined)[]> {
  const ends = (end: 'keyA' | 'keyB'): string =>
    namesOf(
      links.map((link) => link[end]),
      nodeOf,
    );
  const input = { a: ends('keyA'), b: ends('keyB') };
  const found = new Array<StoredLink | undefined>(links.length).fill(undefined);
  for (const row of await collected<string>(run, LINKS_BETWEEN[nodeOf ? 'byRef' : 'byKey'], input)) {
    const [i, a, b, ref, ...fields] = fieldsOf(row);
    const { keyA, keyB, kind } = links[Number(i)]!;
    const link = decodeLink(idOf(keyA, a, nodeOf), idOf(keyB, b, nodeOf), fields);
    if (link.kind === kind) found[Number(i)] = storedLink(link, keyA, keyB, ref!);
  }
  return found;
}
