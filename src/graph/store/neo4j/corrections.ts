/** The list of corrections: `(:Correction {id, kind, ids, reason, time, by, place})`. Their people's locks cover them. */
import type { Correction } from '../../../identity/model.js';
import type { Commit } from '../../../identity/plan/plan.js';
import { placeOfCorrection } from '../codec.js';
import type { Run } from './connection.js';
import { collected } from './queries.js';
import { assertWhole } from './shapes.js';

const FIELDS = 'collect(c {.id, .kind, .ids, .reason, .time, .by})';

function whole(corrections: Correction[]): Correction[] {
  assertWhole(corrections.every((correction) => !Object.values(correction).includes(null)));
  return corrections.map(({ id, kind, ids, reason, time, by }) => ({ id, kind, ids, reason, time, by }));
}

export async function readCorrections(run: Run, ids: readonly string[]): Promise<(Correction | undefined)[]> {
  const statement = `UNWIND $in.ids AS id MATCH (c:Correction {id: id}) RETURN ${FIELDS}`;
  const found = whole(await collected<Correction>(run, statement, { ids }));
  const byId = new Map(found.map((correction) => [correction.id, correction]));
  return ids.map((id) => byId.get(id));
}

export async function listCorrections(run: Run, limit: number, after = ''): Promise<Correction[]> {
  const statement = `MATCH (c:Correction) WHERE c.place > $in.after WITH c ORDER BY c.place LIMIT $in.limit RETURN ${FIELDS}`;
  return whole(await collected<Correction>(run, statement, { after, limit: BigInt(limit) }));
}

export async function writeCorrections(run: Run, edits: Commit['corrections']): Promise<void> {
  const gone = edits.filter(({ after }) => !after).map(({ id }) => id);
  const made = edits.flatMap(({ after }) =>
    after ? [{ ...after, time: BigInt(after.time), place: placeOfCorrection(after) }] : [],
  );
  await Promise.all([
    gone.length > 0 && run('UNWIND $gone AS id MATCH (c:Correction {id: id}) DELETE c', { gone }),
    made.length > 0 && run('UNWIND $made AS row MERGE (c:Correction {id: row.id}) SET c = row', { made }),
  ]);
}
