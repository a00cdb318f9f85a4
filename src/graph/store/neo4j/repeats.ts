import type { Sightings } from '../../../identity/repeats.js';
import { Busy } from '../../../support/errors.js';
import { type Connection, PLAN_ONCE } from './connection.js';
import { locking } from './locked-reads.js';
import { collected } from './queries.js';
import { overRows, rowsInput } from './statement-rows.js';
import { TIMEOUT_MS, WriterNode } from './writer-node.js';

/** Neo4j gives a transaction one core. */
const TRANSACTIONS_AT_ONCE = 4;
const MIN_LINKS_A_TRANSACTION = 500;

/** Keys are of one length, so this finds the same as `=`. That would lock the key too, and in no useful order. */
function seek(node: string, key: string): string {
  return `MATCH (${node}:Key) USING INDEX SEEK ${node}:Key(key) WHERE ${node}.key STARTS WITH ${key}`;
}

/**
 * Finds the links, locks their people in key order as a plan would, and only then tests them. Collecting them first
 * keeps Neo4j from using a value that it read before the lock.
 *
 * A link whose `first` is no later has passed its ends' tombstones, and has given them their earliest time. One with
 * several sources has no `source`, and is left to a plan.
 */
const RAISE = overRows(
  ['place', 'keyA', 'keyB', 'source', 'first', 'last'],
  `${seek('a', 'keyA')} ${seek('b', 'keyB')}
   CALL (a, b) { MATCH (a)-[l:DETERMINISTIC]->(b) RETURN l }
   WITH *, a.personId AS personId ORDER BY personId
   WITH collect([
     CASE personId WHEN keyA THEN a WHEN keyB THEN b
       ELSE COLLECT { ${seek('n', 'personId')} RETURN n }[0] END,
     personId, a, b, l, place, source, first, last
   ]) AS rows
   FOREACH (label IN [row IN rows | row[0]] | ${locking('label')})
   WITH rows UNWIND rows AS row
   WITH row[0] AS label, row[1] AS personId, row[2] AS a, row[3] AS b, row[4] AS l,
        row[5] AS place, row[6] AS source, row[7] AS first, row[8] AS last
   WHERE label IS NOT NULL AND a.personId = personId AND b.personId = personId
     AND l.source = source AND l.first <= first
   SET l.last = CASE WHEN l.last < last THEN toInteger(last) ELSE l.last END
   RETURN collect(place)`,
);

type Row = Sightings & { place: number };
type CutoffOf = (state: string) => number;

/** Finds which links are repeats and raises their times, all on the server. */
export class RepeatWriter {
  private readonly writers: WriterNode[];

  constructor(connection: Connection) {
    this.writers = Array.from({ length: TRANSACTIONS_AT_ONCE }, () => new WriterNode(connection));
  }

  /** Gives the places of those that it stored. It is quickest when each person's links are side by side. */
  async store(links: readonly Sightings[], cutoffOf: CutoffOf): Promise<number[]> {
    const rows = links.map((link, place) => ({ place, ...link }));
    const share = Math.max(MIN_LINKS_A_TRANSACTION, Math.ceil(rows.length / this.writers.length));
    const stored = this.writers.map((writer, turn) =>
      raise(writer, rows.slice(turn * share, (turn + 1) * share), cutoffOf),
    );
    return (await Promise.all(stored)).flat();
  }

  async leave(): Promise<void> {
    await Promise.all(this.writers.map((writer) => writer.leave()));
  }
}

async function raise(writer: WriterNode, rows: readonly Row[], cutoffOf: CutoffOf): Promise<number[]> {
  if (rows.length === 0) return [];
  try {
    return await writer.transaction(TIMEOUT_MS, async ({ run, commit, state }) => {
      const cutoff = cutoffOf(state);
      const input = rowsInput(
        RAISE,
        rows.filter(({ first }) => first >= cutoff),
      );
      const places = await collected<number>(run, `${PLAN_ONCE} ${RAISE.text}`, input);
      if (places.length > 0) await commit();
      return places;
    });
  } catch (error) {
    // A plan takes them instead, and knows how to get smaller or to wait longer.
    if (error instanceof Busy) return [];
    throw error;
  }
}
