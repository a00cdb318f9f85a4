import type { FoundIndex, IndexShape, NeededIndex, Neo4jMemory } from '../../graph/store/neo4j/inspect.js';
import { GIB, MIB, sizeText } from './sizes.js';
import { error, ok, orOk, type Verdict, warning } from './finding.js';

/** The statements use `CALL (variable) { ... }`, which came with 5.23. */
const FIRST_MINOR = { possible: 23, tested: 26 };

/** The JVM reports somewhat less than it was given, so this is below the 2 GB of the Compose file. */
const MIN_HEAP_BYTES = 1.5 * GIB;
/** A full commit takes up to about this much, and is halved until it fits. */
const COMMIT_BYTES = 128 * MIB;
/** Store and index files for each node and each relationship, on the benchmark's graph. */
const ELEMENT_BYTES = 420;

const PAGE_CACHE = 'server.memory.pagecache.size';
const TRANSACTION_LIMITS = [
  'db.memory.transaction.max',
  'db.memory.transaction.total.max',
  'dbms.memory.transaction.total.max',
];

export function versionVerdict({ version, edition }: { version: string; edition: string }): Verdict {
  const [major = NaN, minor = NaN] = version.split(/\D/).map((part) => parseInt(part, 10));
  const name = `Neo4j ${version} (${edition})`;
  const upgrade = `Use Neo4j 5.${FIRST_MINOR.tested} or later.`;
  if (major > 5 || (major === 5 && minor >= FIRST_MINOR.tested)) return ok(`${name}.`);
  if (major < 5 || minor < FIRST_MINOR.possible)
    return error(`${name} lacks Cypher that the service uses.`, upgrade);
  return warning(`${name} has not been tested.`, upgrade);
}

export function memoryVerdicts({ heapBytes, settings, nodes, relationships }: Neo4jMemory): Verdict[] {
  const problems: Verdict[] = [];
  if (heapBytes !== null && heapBytes < MIN_HEAP_BYTES)
    problems.push(
      warning(
        `The heap is ${sizeText(heapBytes)}, which a very large erasure or a few consumers can fill.`,
        'Set server.memory.heap.max_size to 3g, and restart Neo4j.',
      ),
    );
  for (const name of TRANSACTION_LIMITS) {
    const limit = bytesOf(settings[name]);
    if (limit && limit < COMMIT_BYTES)
      problems.push(
        warning(
          `${name} is ${sizeText(limit)}, so commits will be small and slow, and a large erasure may not fit.`,
          'Raise it to 1g or more.',
        ),
      );
  }
  const storeBytes = (nodes + relationships) * ELEMENT_BYTES;
  const cacheBytes = bytesOf(settings[PAGE_CACHE]);
  if (cacheBytes && cacheBytes < storeBytes)
    problems.push(
      warning(
        `The page cache is ${sizeText(cacheBytes)} and the graph about ${sizeText(storeBytes)}, so commits and lookups will wait for the disk.`,
        `Set ${PAGE_CACHE} to ${Math.ceil((1.2 * storeBytes) / GIB)}g or more, and restart Neo4j.`,
      ),
    );
  const heap = heapBytes === null ? 'not told' : sizeText(heapBytes);
  const cache = cacheBytes ? sizeText(cacheBytes) : "Neo4j's own choice";
  return orOk(
    problems,
    `The heap is ${heap} and the page cache ${cache}, for a graph of about ${sizeText(storeBytes)}.`,
  );
}

/** As Neo4j shows a size, such as `512.00MiB`. Null for no value, and 0 means no limit. */
function bytesOf(text: string | null | undefined): number | null {
  const [, amount, prefix = ''] = /^([\d.]+)\s*([KMGTP]?)i?B?$/i.exec(text ?? '') ?? [];
  if (amount === undefined) return null;
  return Number(amount) * 1024 ** (prefix ? 'KMGTP'.indexOf(prefix.toUpperCase()) + 1 : 0);
}

/** By shape and not by name, since Neo4j takes an index of the same shape as the one that a migration asks for. */
export function indexVerdicts(needed: readonly NeededIndex[], found: readonly FoundIndex[]): Verdict[] {
  const problems = needed.flatMap((index): Verdict[] => {
    const subject = subjectOf(index);
    const match = found.find((other) => subjectOf(other) === subject);
    const create = `\`${index.create}\``;
    if (!match) return [error(`The index of ${subject} is missing.`, `Run ${create}.`)];
    const drop = `\`DROP ${match.isUnique ? 'CONSTRAINT' : 'INDEX'} ${quoted(match.name)}\``;
    if (index.isUnique && !match.isUnique)
      return [error(`The index of ${subject} is not unique.`, `Run ${drop} and ${create}.`)];
    if (match.state === 'POPULATING')
      return [
        warning(`The index of ${subject} is still being built.`, 'Wait until SHOW INDEXES says ONLINE.'),
      ];
    if (match.state !== 'ONLINE')
      return [error(`The index of ${subject} is ${match.state}.`, `Run ${drop} and ${create}.`)];
    return [];
  });
  return orOk(problems, `All ${needed.length} are online.`);
}

function subjectOf({ label, properties }: IndexShape): string {
  return label === null ? 'node labels' : `:${label}(${properties.join(', ')})`;
}

function quoted(name: string): string {
  return /^[a-z]\w*$/i.test(name) ? name : `\`${name.replaceAll('`', '``')}\``;
}
