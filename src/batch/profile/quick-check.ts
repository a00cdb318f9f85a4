/** What `ingest` and `resolve` say of a file's first records, before they read it. */
import type { SampledRecords } from '../../connectors/files/file-records.js';
import type { Readers } from '../../connectors/files/reading.js';
import { diagnose } from './diagnose.js';
import type { Finding } from './finding.js';

/** A folder's parts are alike, so past this many files only one with a new header is looked at. */
const MAX_FILES = 3;
const MAX_HEADERS = 20;

function isWorthANotice({ kind, mend, effect }: Finding): boolean {
  // Dates have a notice of their own, and a column that may be anything is already named as ignored.
  if (kind === 'date_order' || (kind === 'ignored_identifier' && !mend)) return false;
  return kind !== 'email_login' || (effect?.split ?? 0) > 0;
}

export function quickCheck({ reader, options, report }: Readers): (first: SampledRecords) => void {
  const config = { rules: reader.cleaner.book.rules, ingest: reader.settings };
  const headers = new Set<string>();
  const told = new Set<string>();
  let files = 0;
  return (first) => {
    const header = JSON.stringify(first.names);
    if (++files > MAX_FILES && (headers.has(header) || headers.size >= MAX_HEADERS)) return;
    headers.add(header);
    for (const finding of diagnose([first], config, options, Date.now()).findings.filter(isWorthANotice)) {
      const subject = finding.message.replace(/\d+/g, '');
      if (!told.has(subject))
        report.notice(`${finding.message} See \`devicegraph profile\`, which writes a config for it.`);
      told.add(subject);
    }
  };
}
