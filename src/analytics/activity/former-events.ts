/**
 * Finds the events that a log of format 1 made of a file's rows. It kept no row's place, but the place went into the
 * fingerprint, so an event that looks like a row's can be proved to be.
 */
import type { ArrivingRow } from './file-rows.js';
import { type FormerEvent, isMadeOf, sharesMessage } from './former-match.js';
import { jsonRows, rowsFrom, type Sql } from './sql.js';

/** A way to find events that look like a row: SQL for their clues, from `time` and `identifiers`. */
interface Search {
  clues: string;
  /** Whether a clue holds the time, which spares most blocks of the log. */
  byTime: boolean;
  /** A clue that more events share is too weak to follow. */
  limit: number;
}

/** A better reading may give an identifier another type, or another letter case. */
const VALUE = "lower(substr(id, strpos(id, ':') + 1))";
const BY_BOTH: Search = {
  clues: `list_transform(identifiers, lambda id: time || ':' || ${VALUE})`,
  byTime: true,
  limit: Number.MAX_SAFE_INTEGER,
};
const BY_TIME: Search = { clues: '[time::VARCHAR]', byTime: true, limit: 1000 };
const BY_IDENTIFIER: Search = {
  clues: `list_transform(identifiers, lambda id: ${VALUE})`,
  byTime: false,
  limit: 1000,
};

/** Up to this many events of a clue are all tried, since a row that was read in two ways has two. */
const FEW = 100;

/** Gives the fingerprints of the rows' former events, but for those that still stand. */
export async function findFormerEvents(
  sql: Sql,
  salt: string,
  sought: readonly ArrivingRow[],
): Promise<string[]> {
  let rows = sought;
  const standing = new Set(rows.map(({ fingerprint }) => fingerprint));
  const found = new Set<string>();

  for (const search of [BY_BOTH, BY_TIME, BY_IDENTIFIER]) {
    if (rows.length === 0) break;
    const lookalikes = await eventsLike(sql, search, rows);
    rows = rows.filter((row, position) => {
      const groups = lookalikes[position]!;
      let own = take(groups, (former) => isMadeOf(former, row, salt));
      if (own.length === 0) {
        const fits = (former: FormerEvent): boolean =>
          !standing.has(former.fingerprint) && sharesMessage(former, row);
        own = search === BY_BOTH ? takeFirst(groups, fits) : takeOnly(groups, row, fits);
      }
      for (const { fingerprint } of own) if (!standing.has(fingerprint)) found.add(fingerprint);
      return own.length === 0;
    });
  }
  return [...found];
}

/** Events are in the order of their rows, so in a large group, from which they are taken, the first tends to fit. */
function take(groups: readonly Set<FormerEvent>[], fits: (former: FormerEvent) => boolean): FormerEvent[] {
  const taken: FormerEvent[] = [];
  for (const group of groups.toSorted((a, b) => a.size - b.size)) {
    const isFew = group.size <= FEW;
    for (const former of group) {
      if (taken.length > 0 && !isFew) break;
      if (!fits(former)) continue;
      taken.push(former);
      for (const other of groups) other.delete(former);
    }
  }
  return taken;
}

/** One event at most, since nothing proves it. */
function takeFirst(
  groups: readonly Set<FormerEvent>[],
  fits: (former: FormerEvent) => boolean,
): FormerEvent[] {
  let isTaken = false;
  return take(groups, (former) => !isTaken && (isTaken = fits(former)));
}

/** With only a time or an identifier to go by, the id must be the row's, and no other event's. */
function takeOnly(
  groups: readonly Set<FormerEvent>[],
  { event }: ArrivingRow,
  fits: (former: FormerEvent) => boolean,
): FormerEvent[] {
  const id = event.activity?.id;
  if (id === undefined) return [];
  const named = new Set(groups.flatMap((group) => [...group].filter((former) => former.id === id)));
  return named.size === 1 ? take(groups, (former) => named.has(former) && fits(former)) : [];
}

/** For each row, the events that share each of its clues. A row had either its own time or the file's stamp. */
async function eventsLike(
  sql: Sql,
  { clues, byTime, limit }: Search,
  rows: readonly ArrivingRow[],
): Promise<Set<FormerEvent>[][]> {
  const sought = rows.flatMap(({ event: { time, identifiers }, origin }, position) =>
    [time, origin.stamp].map((time) => ({ position, time, identifiers })),
  );
  await sql.run(
    `CREATE OR REPLACE TEMP TABLE sought AS SELECT position, time, unnest(${clues}) AS clue
     FROM ${rowsFrom('rows', { position: 'INTEGER', time: 'BIGINT', identifiers: 'VARCHAR[]' })}`,
    { rows: jsonRows(sought) },
  );
  const events = await sql.all<FormerEvent & { clue: string }>(
    `SELECT
       clue, replace(fingerprint::VARCHAR, '-', '') AS fingerprint, time, partner, identifiers,
       id, action, campaign, channel, keyword, value, ip, user_agent AS userAgent, age, gender
     FROM (
       SELECT rowid AS place, *, unnest(${clues}) AS clue FROM events
       ${byTime ? 'WHERE time IN (SELECT time FROM sought)' : ''}
     ) AS stored
     WHERE clue IN (SELECT clue FROM sought) AND NOT EXISTS (
       FROM file_rows WHERE file_rows.fingerprint = stored.fingerprint AND file_rows.reading > 0
         AND stored.fingerprint NOT IN (SELECT fingerprint FROM read_rows WHERE fingerprint IS NOT NULL)
     )
     QUALIFY count(*) OVER (PARTITION BY clue) <= $limit
     ORDER BY place`,
    { limit },
  );

  const byFingerprint = new Map(events.map((former) => [former.fingerprint, former]));
  const byClue = new Map<string, Set<FormerEvent>>();
  for (const { clue, fingerprint } of events) {
    byClue.set(clue, (byClue.get(clue) ?? new Set<FormerEvent>()).add(byFingerprint.get(fingerprint)!));
  }
  const groups = rows.map((): Set<FormerEvent>[] => []);
  const wanted = await sql.all<{ position: number; clue: string }>(
    'SELECT DISTINCT position, clue FROM sought',
  );
  for (const { position, clue } of wanted) {
    const group = byClue.get(clue);
    if (group) groups[position]!.push(group);
  }
  return groups;
}
