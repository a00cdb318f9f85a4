import type { View } from '../../../graph/read/view.js';
import type { Store } from '../../../graph/store/store.js';
import type { Entry } from '../../../identity/model.js';
import { csvLine } from '../../../support/csv.js';
import { type AudienceSize, peopleWanted } from '../audience/size.js';
import { KEY_BYTES, packKeys } from '../dataset.js';
import type { Extension } from '../worker/tasks.js';
import { pagesOfKeys, personIdsOf, seePeople } from './people.js';

const SCORE_BYTES = Float32Array.BYTES_PER_ELEMENT;

/**
 * Takes people from the top of a ranking, as far as the view shows them. The result is the keys of all their
 * identifiers, best first, and then a score for each key. A personId alone would be lost with its label.
 */
export async function chooseAudience(
  { store, view }: { store: Store; view: View },
  ranking: Extension,
  wanted: AudienceSize,
  signal: AbortSignal,
): Promise<{ size: number; result: Buffer }> {
  const limit = 'size' in wanted ? wanted.size : Infinity;
  const keys: Buffer[] = [];
  const scores: number[] = [];
  /** How many keys there are up to and with each person. */
  const ends = [0];
  for await (const [personIds, first] of pagesOfKeys(store, ranking.personIds)) {
    signal.throwIfAborted();
    const page: string[] = [];
    (await seePeople(store, view, personIds)).forEach((person, index) => {
      if (!person) return;
      for (const id of person.ids) {
        page.push(store.keyOf(id));
        scores.push(ranking.scores[first + index]!);
      }
      ends.push(scores.length);
    });
    keys.push(packKeys(page));
    if (ends.length > limit) break;
  }

  // The operator's ranking has its size already. A partner's is of everybody, and its percent is of those it sees.
  const seen = ends.length - 1;
  const size =
    view.partner === null ? seen : Math.min(seen, peopleWanted(wanted, seen + ranking.scoredSeeds));
  const count = ends[size]!;
  const scoreBytes = new Uint8Array(new Float32Array(scores.slice(0, count)).buffer);
  return { size, result: Buffer.concat([Buffer.concat(keys, count * KEY_BYTES), scoreBytes]) };
}

export interface StoredResult {
  result: Buffer;
  seeds: Buffer;
  /** When the job read the graph. */
  madeAt: number;
}

/**
 * A result as CSV, in today's people: whoever now holds one of its keys, once, at their best score, unless they now
 * hold a seed too. Identifiers are read from the store, so an erased one can't appear.
 */
export async function* resultCsv(store: Store, view: View, stored: StoredResult): AsyncGenerator<string> {
  const { result, seeds, madeAt } = stored;
  const scoresAt = (result.length / (KEY_BYTES + SCORE_BYTES)) * KEY_BYTES;
  const passed = await personIdsOf(store, seeds);
  yield csvLine(['person_id', 'identifier', 'score']);

  for await (const [keys, first] of pagesOfKeys(store, result.subarray(0, scoresAt))) {
    const personIds: string[] = [];
    const scores: number[] = [];
    (await store.backend.entries(keys)).forEach((entry, index) => {
      const record = entry?.identifier;
      if (!record || passed.has(record.personId) || !view.knows(record) || erasedSince(entry, madeAt, view))
        return;
      passed.add(record.personId);
      personIds.push(record.personId);
      scores.push(Number(result.readFloatLE(scoresAt + (first + index) * SCORE_BYTES).toFixed(6)));
    });
    const lines = (await seePeople(store, view, personIds)).flatMap(
      (person, index) =>
        person?.ids.toSorted().map((id) => csvLine([person.personId, id, scores[index]])) ?? [],
    );
    if (lines.length > 0) yield lines.join('');
  }
}

/** Later events may have brought it back, but its score was earned by activity that is gone. */
function erasedSince({ tombstones = [] }: Entry, time: number, view: View): boolean {
  return tombstones.some(
    (tombstone) =>
      tombstone.time >= time && (tombstone.partner === null || tombstone.partner === view.partner),
  );
}
