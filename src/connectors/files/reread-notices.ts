/** What `ingest` says of a file that it has met before. */
import type { Layout } from './layout.js';
import type { Changes } from './row-sample.js';
import { CHECKED_ROWS } from './row-scan.js';

const START_OVER = 'ingest all your files into a new store, and repeat any erasures and opt-outs there';

export const IN_DOUBT =
  `Its first ${CHECKED_ROWS.toLocaleString('en-US')} rows are those of a longer file that was ingested before, and ` +
  "the rest can't be compared. If it is the start of that file, its activity will count twice: ingest the longer one instead.";

export const NOT_IN_GRAPH =
  'An earlier release ingested it, and the store has none of the identifiers that some rows now give. If it stored ' +
  `those rows under others, their links stay, and their activity may count twice. To be sure, ${START_OVER}.`;

export function knownRowsNotice(lastLine: number, { kind }: Layout): string {
  const unit = kind === 'array' || kind === 'parquet' || kind === 'avro' ? 'record' : 'line';
  return `Up to ${unit} ${lastLine} it is a file that was ingested before. Those rows count once.`;
}

export function changeNotices({ timed, retimed, lostTypes }: Changes): string[] {
  const notices = [];
  if (timed || retimed) {
    const change = timed
      ? 'Its rows were stored under the time of their arrival, and now have times of their own.'
      : 'Its rows were ingested before with other times than they have now.';
    notices.push(
      `${change} Their activity takes the new times, but a link's last time only rises, so this can't repair the ` +
        `links, and a shared device may stay with the wrong person. To repair them, ${START_OVER}.`,
    );
  }
  if (lostTypes.size > 0) {
    notices.push(
      `Its rows were ingested before with identifiers that they no longer give (${[...lostTypes].sort().join(', ')}). ` +
        "Reading it again doesn't remove their links, and an erasure that knew a row only by those no longer keeps it " +
        `out. To be rid of the links, ${START_OVER}.`,
    );
  }
  return notices;
}
