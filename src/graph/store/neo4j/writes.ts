/** A commit's statements. Each covers one shape of edit, so that the common ones set few properties. */
import { compareText } from '../../../identity/identifier.js';
import type { Entry, Link, LinkKind } from '../../../identity/model.js';
import type { Commit } from '../../../identity/plan/plan.js';
import { measureOf } from '../backend.js';
import { encodeEntry } from '../codec.js';
import type { Run } from './connection.js';
import { LINK_TYPES, type LinkProperties, linkProperties, type StoredLink } from './shapes.js';
import { StatementRows, type RowStatement, overRows } from './statement-rows.js';

/** Finds the `elementId` of a node that the transaction has read. */
type RefOf = (key: string) => string | undefined;

const NODE = 'MATCH (n) WHERE elementId(n) = ref';
const LINK_FIELDS = ['first', 'last', 'confidence', 'source', 'evidence'] as const;
const LINK_PROPERTIES = `{
  first: toInteger(first), last: toInteger(last), confidence: confidence,
  source: source, evidence: evidence
}`;

/**
 * Planned on a graph of under five links, this scans them all for each row, and the plan outlives the small graph.
 * No hint prevents that. So many rows get a statement of their own, which is never planned on so small a graph.
 * The name `many` only makes its text differ.
 */
function onLinks<Field extends string>(fields: readonly Field[], action: string): RowStatement<Field> {
  const from = (name: string): RowStatement<Field> =>
    overRows(fields, `MATCH (${name})-[l]->() WHERE elementId(l) = ref ${action}`);
  return { ...from('many'), forFewRows: from('').text };
}

const createLinksOf = (kind: LinkKind): RowStatement<'refA' | 'refB' | keyof LinkProperties> =>
  overRows(
    ['refA', 'refB', ...LINK_FIELDS],
    `MATCH (a) WHERE elementId(a) = refA MATCH (b) WHERE elementId(b) = refB
     CREATE (a)-[:${LINK_TYPES[kind]} ${LINK_PROPERTIES}]->(b)`,
  );

const WRITES = {
  createNodes: overRows(
    ['key', 'id', 'personId', 'size', 'details'],
    `CREATE (n:Key:Identifier {key: key, id: id, personId: personId, size: toInteger(size), details: details})
     RETURN collect(elementId(n))`,
  ),
  updateNodes: overRows(
    ['ref', 'size', 'details'],
    `${NODE} SET n.size = toInteger(size), n.details = details`,
  ),
  moveNodes: overRows(['ref', 'personId'], `${NODE} SET n.personId = personId`),
  reshapeNodes: overRows(
    ['ref', 'id', 'refused', 'hubLinks'],
    `${NODE}
     SET n.id = id, n.refused = toInteger(refused), n.hubLinks = toInteger(hubLinks)
     FOREACH (_ IN CASE WHEN id IS NULL THEN [1] END | REMOVE n:Identifier)
     FOREACH (_ IN CASE WHEN id IS NOT NULL THEN [1] END | SET n:Identifier)`,
  ),
  removeNodes: overRows(['ref'], `${NODE} DELETE n`),
  deterministic: createLinksOf('deterministic'),
  probabilistic: createLinksOf('probabilistic'),
  touchLinks: onLinks(['ref', 'last'], 'SET l.last = toInteger(last)'),
  reviseLinks: onLinks(['ref', ...LINK_FIELDS], `SET l = ${LINK_PROPERTIES}`),
  removeLinks: onLinks(['ref'], 'DELETE l'),
};

export async function writeGraph(run: Run, { entries, links }: Commit, known: RefOf): Promise<void> {
  const [created] = await Promise.all([
    createNodes(run, entries),
    updateNodes(run, entries, known),
    updateLinks(run, links),
  ]);
  const refOf: RefOf = (key) => created.get(key) ?? known(key);
  await Promise.all([createLinks(run, links, refOf), reshapeNodes(run, entries, refOf)]);
}

/** Gives their `elementId`s by key. */
async function createNodes(run: Run, entries: Commit['entries']): Promise<Map<string, string>> {
  const create = new StatementRows(run, WRITES.createNodes);
  const created = entries.flatMap(({ before, after }) => (!before && after ? [after] : []));
  // In key order, the index is filled page by page.
  created.sort((one, other) => compareText(one.key, other.key));
  for (const entry of created) {
    const [key, id, personId, size, details] = encodeEntry(entry);
    create.add({ key, id, personId, size, details });
  }
  return new Map((await create.end()).map((ref, place) => [created[place]!.key, ref]));
}

async function updateNodes(run: Run, entries: Commit['entries'], refOf: RefOf): Promise<void> {
  const update = new StatementRows(run, WRITES.updateNodes);
  const move = new StatementRows(run, WRITES.moveNodes);
  for (const { key, before, after } of entries) {
    if (!before || !after) continue;
    const [, , personId, size, details] = encodeEntry(after);
    const ref = refOf(key);
    update.add({ ref, size, details });
    if (before.identifier?.personId !== after.identifier?.personId) move.add({ ref, personId });
  }
  await Promise.all([update.end(), move.end()]);
}

/** The rare edits: an erasure or a return, a refused link, a hub, a forgotten key. */
async function reshapeNodes(run: Run, entries: Commit['entries'], refOf: RefOf): Promise<void> {
  const reshape = new StatementRows(run, WRITES.reshapeNodes);
  const remove = new StatementRows(run, WRITES.removeNodes);
  for (const { key, before, after } of entries) {
    if (!after) remove.add({ ref: refOf(key) });
    else if (isReshaped(before, after)) {
      reshape.add({
        ref: refOf(key),
        id: after.identifier?.id ?? null,
        refused: measureOf(after, 'refused') || null,
        hubLinks: measureOf(after, 'hubLinks') || null,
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
  return !before.identifier !== !after.identifier;
}

async function updateLinks(run: Run, links: Commit['links']): Promise<void> {
  const touch = new StatementRows(run, WRITES.touchLinks);
  const revise = new StatementRows(run, WRITES.reviseLinks);
  const remove = new StatementRows(run, WRITES.removeLinks);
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

async function createLinks(run: Run, links: Commit['links'], refOf: RefOf): Promise<void> {
  const create = {
    deterministic: new StatementRows(run, WRITES.deterministic),
    probabilistic: new StatementRows(run, WRITES.probabilistic),
  };
  for (const { keyA, keyB, kind, before, after } of links) {
    if (!before && after)
      create[kind].add({ refA: refOf(keyA), refB: refOf(keyB), ...linkProperties(after) });
  }
  await Promise.all([create.deterministic.end(), create.probabilistic.end()]);
}

function refOfLink(link: Link): string {
  return (link as StoredLink).ref;
}
