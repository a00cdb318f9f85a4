import type { Entry, Link, LinkKind } from '../../identity/model.js';
import type { Commit, LinkKey } from '../../identity/plan/plan.js';
import { measureOf } from '../backend.js';
import { encodeEntry } from '../codec.js';
import type { Run } from './connection.js';
import { collected } from './queries.js';
import { LINK_TYPES, linkProperties } from './shapes.js';

/** Finds the `elementId`s of what the transaction has read. */
export interface KnownRefs {
  node(key: string): string | undefined;
  link(link: LinkKey): string | undefined;
}

const EACH = 'UNWIND range(0, toInteger($count) - 1) AS i';
const EACH_NODE = `${EACH} MATCH (n) WHERE elementId(n) = $ref[i]`;
const EACH_LINK = `${EACH} MATCH ()-[l]->() WHERE elementId(l) = $ref[i]`;

/** Whether the node is a lock of its own: a label or a tombstone. Only those need a revision. */
export function isGuard(entry: Entry | undefined): boolean {
  return entry !== undefined && (entry.person !== undefined || !entry.identifier);
}

/**
 * Writes a commit's nodes and links, and gives the `elementId`s of the new nodes and of all written links.
 * Each statement covers one shape of edit, so that the common ones set few properties. A node that becomes a guard
 * starts at `revision`, a random number that no other process's cache can expect.
 */
export async function writeGraph(
  run: Run,
  { entries, links }: Commit,
  known: KnownRefs,
  revision: number,
): Promise<{ nodes: Map<string, string>; links: (string | undefined)[] }> {
  const nodes = await writeNodes(run, entries, known, revision);
  const linkRefs = await writeLinks(run, links, {
    ...known,
    node: (key) => nodes.get(key) ?? known.node(key),
  });
  const deleted = entries.filter(({ after }) => !after).map(({ key }) => ({ ref: known.node(key) }));
  await each(run, `${EACH_NODE} DELETE n`, deleted);
  return { nodes, links: linkRefs };
}

async function writeNodes(
  run: Run,
  entries: Commit['entries'],
  known: KnownRefs,
  revision: number,
): Promise<Map<string, string>> {
  const created = [];
  const updated = [];
  const moved = [];
  const reshaped = [];
  for (const { key, before, after } of entries) {
    if (!after) continue;
    const [, id, personId, size, details] = encodeEntry(after);
    const startsAt = isGuard(after) && !isGuard(before) ? revision : null;
    if (!before) created.push({ key, id, personId, size, details, revision: startsAt });
    else updated.push({ key, size, details });
    if (before && before.identifier?.personId !== after.identifier?.personId) moved.push({ key, personId });

    const [refused, hubLinks] = [measureOf(after, 'refused'), measureOf(after, 'hubLinks')];
    const wasOtherwise = before
      ? startsAt !== null ||
        before.identifier?.id !== after.identifier?.id ||
        measureOf(before, 'refused') !== refused ||
        measureOf(before, 'hubLinks') !== hubLinks
      : id === null || refused + hubLinks > 0;
    if (wasOtherwise)
      reshaped.push({ key, id, refused: refused || null, hubLinks: hubLinks || null, revision: startsAt });
  }

  const refs = await each<string>(
    run,
    `${EACH} CREATE (n:Key:Identifier {
       key: $key[i], id: $id[i], personId: $personId[i], size: toInteger($size[i]), details: $details[i],
       revision: toInteger($revision[i])
     }) RETURN collect(elementId(n))`,
    created,
  );
  const nodes = new Map(created.map(({ key }, place) => [key, refs[place]!]));
  const byRef = (rows: { key: string }[]): object[] =>
    rows.map(({ key, ...rest }) => ({ ref: nodes.get(key) ?? known.node(key), ...rest }));
  await Promise.all([
    each(run, `${EACH_NODE} SET n.size = toInteger($size[i]), n.details = $details[i]`, byRef(updated)),
    each(run, `${EACH_NODE} SET n.personId = $personId[i]`, byRef(moved)),
    each(
      run,
      `${EACH_NODE}
       SET n.id = $id[i], n.refused = toInteger($refused[i]), n.hubLinks = toInteger($hubLinks[i]),
           n.revision = coalesce(toInteger($revision[i]), n.revision)
       FOREACH (_ IN CASE WHEN $id[i] IS NULL THEN [1] END | REMOVE n:Identifier)
       FOREACH (_ IN CASE WHEN $id[i] IS NOT NULL THEN [1] END | SET n:Identifier)`,
      byRef(reshaped),
    ),
  ]);
  return nodes;
}

async function writeLinks(
  run: Run,
  links: Commit['links'],
  known: KnownRefs,
): Promise<(string | undefined)[]> {
  const refs = links.map((link) => link.before && known.link(link));
  const deleted: object[] = [];
  const seenAgain: object[] = [];
  const revised: object[] = [];
  const created: Record<LinkKind, { places: number[]; rows: object[] }> = {
    deterministic: { places: [], rows: [] },
    probabilistic: { places: [], rows: [] },
  };
  links.forEach(({ keyA, keyB, kind, before, after }, place) => {
    const ref = refs[place];
    if (!after) deleted.push({ ref });
    else if (before && differsOnlyInLast(before, after))
      seenAgain.push({ ref, last: linkProperties(after).last });
    else if (before) revised.push({ ref, ...linkProperties(after) });
    else {
      created[kind].places.push(place);
      created[kind].rows.push({ a: known.node(keyA), b: known.node(keyB), ...linkProperties(after) });
    }
  });

  const properties = `{
    first: toInteger($first[i]), last: toInteger($last[i]), confidence: $confidence[i], source: $source[i], evidence: $evidence[i]
  }`;
  const create = async (kind: LinkKind): Promise<void> => {
    const newRefs = await each<string>(
      run,
      `${EACH} MATCH (a) WHERE elementId(a) = $a[i] MATCH (b) WHERE elementId(b) = $b[i]
       CREATE (a)-[l:${LINK_TYPES[kind]} ${properties}]->(b) RETURN collect(elementId(l))`,
      created[kind].rows,
    );
    created[kind].places.forEach((place, row) => (refs[place] = newRefs[row]));
  };
  await Promise.all([
    each(run, `${EACH_LINK} SET l.last = toInteger($last[i])`, seenAgain),
    each(run, `${EACH_LINK} SET l = ${properties}`, revised),
    each(run, `${EACH_LINK} DELETE l`, deleted),
    create('deterministic'),
    create('probabilistic'),
  ]);
  return refs;
}

function differsOnlyInLast(before: Link, after: Link): boolean {
  const [was, is] = [linkProperties(before), linkProperties(after)];
  return (
    was.first === is.first &&
    was.confidence === is.confidence &&
    was.source === is.source &&
    is.source !== null
  );
}

/** Runs a statement over rows, sent as one list per field, which encodes twice as fast as a list of maps. */
async function each<Item>(run: Run, statement: string, rows: readonly object[]): Promise<Item[]> {
  if (rows.length === 0) return [];
  const records = rows as Record<string, unknown>[];
  const columns = Object.keys(records[0]!).map((field) => [field, records.map((row) => row[field])] as const);
  return collected<Item>(run, statement, { ...Object.fromEntries(columns), count: rows.length });
}
