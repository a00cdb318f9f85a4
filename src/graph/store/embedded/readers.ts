/** LMDB reuses no page that was freed after its oldest open snapshot, so one that stays open makes the file grow. */
import type { RootDatabase } from 'lmdb';
import type { StalledReader } from '../backend.js';

/** Our own reads keep a snapshot for one page of rows, during which a few commits are made. */
const STALLED_COMMITS = 500;

/** A row of LMDB's list: process, thread and the snapshot's transaction, which is `-` between reads. */
const OPEN_SNAPSHOT = /^ *(\d+) [0-9a-f]+ (\d+)$/gm;

/** The living processes that keep an old snapshot. Those of dead ones are released. */
export function stalledReaders(root: RootDatabase): StalledReader[] {
  root.readerCheck();
  const { lastTxnId } = root.getStats() as { lastTxnId: number };
  return [...root.readerList().matchAll(OPEN_SNAPSHOT)]
    .map(([, pid, snapshot]) => ({ pid: Number(pid), commitsBehind: lastTxnId - Number(snapshot) }))
    .filter(({ commitsBehind }) => commitsBehind >= STALLED_COMMITS);
}
