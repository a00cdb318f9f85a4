/** What `ingest` and `resolve` say of a file's first records, before they read it. */
import type { SampledRecords } from '../../connectors/files/file-records.js';
import type { Readers } from '../../connectors/files/reading.js';
import { ignoredPartners, loginClashes, mayNamePartners } from './checks/partners.js';
import { diagnose } from './diagnose.js';
import type { Finding } from './finding.js';

/** A folder's parts are alike, so past this many files only one of a new kind is looked at. */
const MAX_FILES = 3;
const MAX_KINDS = 20;

/** What only two files together can show. */
const ACROSS_FILES = [ignoredPartners, loginClashes];

function isWorthANotice({ kind, mend, effect }: Finding): boolean {
  // Dates have a notice of their own, and a column that may be anything is already named as ignored.
  if (kind === 'date_order' || (kind === 'ignored_identifier' && !mend)) return false;
  return kind !== 'email_login' || (effect?.split ?? 0) > 0;
}

function kindOf({ names, pathColumns }: SampledRecords): string {
  return JSON.stringify([names, pathColumns.filter(([name]) => mayNamePartners(name))]);
}

export function quickCheck({ reader, options, report }: Readers): (first: SampledRecords) => void {
  const config = { rules: reader.cleaner.book.rules, ingest: reader.settings };
  const kinds = new Set<string>();
  const told = new Set<string>();
  let files = 0;
  let previous: SampledRecords | undefined;
  return (first) => {
    const kind = kindOf(first);
    if (++files > MAX_FILES && (kinds.has(kind) || kinds.size >= MAX_KINDS)) return;
    kinds.add(kind);
    const findings = [
      ...diagnose([first], config, options, Date.now()).findings,
      ...(previous ? diagnose([previous, first], config, options, Date.now(), ACROSS_FILES).findings : []),
    ];
    previous = first;
    for (const finding of findings.filter(isWorthANotice)) {
      const subject = finding.message.replace(/\d+/g, '');
      if (!told.has(subject)) {
        const help = finding.mend ? ', which writes a config for it' : '';
        report.notice(`${finding.message} See \`devicegraph profile\`${help}.`);
      }
      told.add(subject);
    }
  };
}
