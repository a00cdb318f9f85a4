/** A commit's statements. Each covers one shape of edit, so that the common ones set few properties. */
import { compareText } from '../../identity/identifier.js';
import type { Entry, Link, LinkKind } from '../../identity/model.js';
import type { Commit } from '../../identity/plan/plan.js';
import { measureOf } from '../backend.js';
import { encodeEntry } from '../codec.js';
import { Bulk } from './bulk.js';
import type { Run } from './connection.js';
import { isGuard, type WrittenRefs } from './person-cache.js';
import { LINK_TYPES, linkProperties, type StoredLink } from './shapes.js';

/** Finds the `elementId` of a node that the transaction has read. */
type RefOf = (key: string) => string | undefined;

const NODE = 'MATCH (n) WHERE elementId(n) = ref';
const LINK_PROPERTIES = `{
  first: toInteger(first), last: toInteger(last), confidence: confidence,
  source: source, evidence: evidence
}`;

/** A node that becomes a guard starts at `firstRevision`, which no other process's cache can expect. */
export async function writeGraph(
  run: Run,
  { entries, links }: Commit,
  known: RefOf,
  firstRevision: number,
): Promise<WrittenRefs> {
  const [nodes] = await Promise.all([
    createNodes(run, entries, firstRevision),
    updateNodes(run, entries, known),
    updateLinks(run, links),
  ]);
  const refOf: RefOf = (key) => nodes.get(key) ?? known(key);
  const [linkRefs] = await Promise.all([
    createLinks(run, links, refOf),
    reshapeNodes(run, entries, refOf, firstRevision),
  ]);
  return { nodes, links: linkRefs };
}

async function createNodes(
  run: Run,
  entries: Commit['entries'],
  firstRevision: number,
): Promise<Map<string, string>> {
  const create = new Bulk<string>(
    run,
    `CREATE (n:Key:Identifier {
       key: key, id: id, personId: personId, size: toInteger(size), details: details,
       revision: toInteger(revision)
     }) RETURN collect(elementId(n))`,
  );
  const created = entries.flatMap(({ before, after }) => (!before && after ? [after] : []));
  // In key order, the index is filled page by page.
  created.sort((one, other) => compareText(one.key, other.key));
  for (const entry of created) {
    const [key, id, personId, size, details] = encodeEntry(entry);
    create.add({ key, id, personId, size, details, revision: isGuard(entry) ? firstRevision : null });
  }
  return new Map((await create.end()).map((ref, place) => [created[place]!.key, ref]));
}

async function updateNodes(run: Run, entries: Commit['entries'], refOf: RefOf): Promise<void> {
  const update = new Bulk(run, `${NODE} SET n.size = toInteger(size), n.details = details`);
  const move = new Bulk(run, `${NODE} SET n.personId = personId`);
  for (const { key, before, after } of entries) {
    if (!before || !after) continue;
    const [, , personId, size, details] = encodeEntry(after);
    const ref = refOf(key);
    update.add({ ref, size, details });
    if (before.identifier?.personId !== after.identifier?.personId) move.add({ ref, personId });
  }
  await Promise.all([update.end(), move.end()]);
}

/** The rare edits: an erasure or a return, a new guard, a refused link, a hub, a forgotten key. */
async function reshapeNodes(
  run: Run,
  entries: Commit['entries'],
  refOf: RefOf,
  firstRevision: number,
): Promise<void> {
  const reshape = new Bulk(
    run,
    `${NODE}
     SET n.id = id, n.refused = toInteger(refused), n.hubLinks = toInteger(hubLinks),
         n.revision = coalesce(toInteger(revision), n.revision)
     FOREACH (_ IN CASE WHEN id IS NULL THEN [1] END | REMOVE n:Identifier)
     FOREACH (_ IN CASE WHEN id IS NOT NULL THEN [1] END | SET n:Identifier)`,
  );
  const remove = new Bulk(run, `${NODE} DELETE n`);
  for (const { key, before, after } of entries) {
    if (!after) remove.add({ ref: refOf(key) });
    else if (isReshaped(before, after)) {
      reshape.add({
        ref: refOf(key),
        id: after.identifier?.id ?? null,
        refused: measureOf(after, 'refused') || null,
        hubLinks: measureOf(after, 'hubLinks') || null,
        revision: isGuard(after) && !isGuard(before) ? firstRevision : null,
      });
    }
  }
  await Promise.all([reshape.end(), remove.end()]);
}

function isReshaped(before: Entry | undefined, after: Entry): boolean {
  const differs = (measure: 'refused' | 'hubLinks'): boolean =>
    (before ? measureOf(before, measure) : 0) !== measureOf(after, measure);
  if (differs('refused') || differs('hubLinks')) return true;
  if (!before) return !after.identifier;
  return !before.identifier !== !after.identifier || (isGuard(after) && !isGuard(before));
}

/**
 * Planned on a graph of under five links, this scans them all for each row, and the plan outlives the small graph.
 * No hint prevents that. So many rows get a statement of their own, which is never planned on so small a graph.
 */
function onLink(action: string): (rows: number) => string {
  return (rows) => `MATCH (${rows < 10 ? '' : 'many'})-[l]->() WHERE elementId(l) = ref ${action}`;
}

async function updateLinks(run: Run, links: Commit['links']): Promise<void> {
  const touch = new Bulk(run, onLink('SET l.last = toInteger(last)'));
  const revise = new Bulk(run, onLink(`SET l = ${LINK_PROPERTIES}`));
  const remove = new Bulk(run, onLink('DELETE l'));
  for (const { before, after } of links) {
    if (!before) continue;
    const ref = refOfLink(before);
    if (!after) {
      remove.add({ ref });
      continue;
    }
    const was = linkProperties(before);
    const is = linkProperties(after);
    const onlyLast =
      is.source !== null &&
      was.source === is.source &&
      was.first === is.first &&
      was.confidence === is.confidence;
    if (onlyLast) touch.add({ ref, last: is.last });
    else revise.add({ ref, ...is });
  }
  await Promise.all([touch.end(), revise.end(), remove.end()]);
}

/** Gives the `elementId` of every link, new or not. */
async function createLinks(run: Run, links: Commit['links'], refOf: RefOf): Promise<(string | undefined)[]> {
  const creator = (kind: LinkKind): Bulk<string> =>
    new Bulk(
      run,
      `MATCH (a) WHERE elementId(a) = refA MATCH (b) WHERE elementId(b) = refB
       CREATE (a)-[l:${LINK_TYPES[kind]} ${LINK_PROPERTIES}]->(b) RETURN collect(elementId(l))`,
    );
  const create = { deterministic: creator('deterministic'), probabilistic: creator('probabilistic') };
  for (const { keyA, keyB, kind, before, after } of links) {
    if (!before && after)
      create[kind].add({ refA: refOf(keyA), refB: refOf(keyB), ...linkProperties(after) });
  }
  const [deterministic, probabilistic] = await Promise.all([
    create.deterministic.end(),
    create.probabilistic.end(),
  ]);
  const made = { deterministic: deterministic.values(), probabilistic: probabilistic.values() };
  return links.map(({ kind, before }) => (before ? refOfLink(before) : made[kind].next().value));
}

function refOfLink(link: Link): string {
  return (link as StoredLink).ref;
}
