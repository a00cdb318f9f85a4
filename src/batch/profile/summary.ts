/** A profile as plain data: what `--json` prints, and what the text is made of. */
import { splitIdentifier } from '../../identity/identifier.js';
import { isoTimeOrNull } from '../../support/iso-time.js';
import { knownTableOf } from './checks/known-table.js';
import { valuesByType } from './checks/types.js';
import { isLogin } from './config.js';
import type { Diagnosis } from './diagnose.js';
import type { Finding } from './finding.js';
import { type Meaning, meaningsOf } from './meanings.js';
import type { Sample } from './sample-files.js';
import type { Shape } from './shapes.js';
import type { Trial } from './trial.js';
import { examplesOf, filledValues } from './values.js';

export interface ColumnSummary {
  name: string;
  /** The share of records that have a value. */
  filled: number;
  distinct: number;
  examples: string[];
  /** A type, a field, `@COLUMN`, or null. */
  readAs: string | null;
  why: Meaning['why'];
  /** The same under the mended config. */
  mendedAs: string | null;
}

/** What one config makes of the sample. */
export interface Reading {
  accepted: number;
  filtered: number;
  rejected: number;
  reasons: { code: string; records: number; detail: string }[];
  placeholders: number;
  /** `coverage` is the share of accepted events that hold the type. */
  types: { name: string; listed: boolean; coverage: number; distinct: number }[];
  time: { first: string | null; last: string | null; eventsWithout: number };
  people: {
    count: number;
    identifiers: number;
    largest: number;
    /** People whose size is from `from` to `to`. */
    sizes: { from: number; to: number; people: number }[];
    /** Shares of the people: with a login, and with a login, email or phone. */
    withLogin: number;
    withProfile: number;
  };
}

export interface Profile {
  records: number;
  sampled: boolean;
  notes: string[];
  inputs: {
    sources: string[];
    format: Shape['kind'];
    knownAs: string | null;
    records: number;
    columns: ColumnSummary[];
  }[];
  findings: (Omit<Finding, 'mend'> & { mended: boolean })[];
  asGiven: Reading;
  mended: Reading;
}

const SIZE_CLASSES = [1, 2, 5, 10, 50, 500, Infinity];

export function summarize(sample: Sample, { shapes, findings, given, mended }: Diagnosis): Profile {
  return {
    records: sample.sources.reduce((sum, { records }) => sum + records.length, 0),
    sampled: !sample.isWhole,
    notes: sample.notes,
    inputs: shapes.map((shape) => ({
      sources: shape.sources,
      format: shape.kind,
      knownAs: knownTableOf(shape)?.name ?? null,
      records: shape.records,
      columns: columnsOf(shape, given.trial, mended.trial),
    })),
    findings: findings.map(({ mend, ...finding }) => ({ ...finding, mended: mend !== undefined })),
    asGiven: readingOf(given.trial),
    mended: readingOf(mended.trial),
  };
}

function columnsOf(shape: Shape, given: Trial, mended: Trial): ColumnSummary[] {
  const after = meaningsOf(shape, mended.reader);
  return meaningsOf(shape, given.reader).map(({ column, readAs, why }, place) => {
    const values = filledValues(column);
    return {
      name: column.name,
      filled: values.length / shape.records,
      distinct: new Set(values).size,
      examples: examplesOf(values),
      readAs: readAs?.name ?? null,
      why,
      mendedAs: after[place]!.readAs?.name ?? null,
    };
  });
}

function readingOf(trial: Trial): Reading {
  const { counts, details, events, people } = trial;
  const { book } = trial.reader.cleaner;
  const eventsByType = new Map<string, number>();
  for (const { identifiers } of events) {
    for (const type of new Set(identifiers.map((id) => splitIdentifier(id).type)))
      eventsByType.set(type, (eventsByType.get(type) ?? 0) + 1);
  }
  const times = events
    .filter(({ stamped }) => !stamped)
    .map(({ time }) => time)
    .sort((one, other) => one - other);
  const shareWith = (test: (id: string) => boolean): number =>
    people.filter((members) => members.some(test)).length / Math.max(people.length, 1);
  const largest = people.reduce((most, { length }) => Math.max(most, length), 0);

  return {
    accepted: counts.accepted,
    filtered: counts.filtered,
    rejected: counts.rejected,
    reasons: Object.entries(counts.reasons).map(([code, records]) => ({
      code,
      records,
      detail: details.get(code)!,
    })),
    placeholders: counts.placeholders,
    types: [...valuesByType(trial)]
      .sort(([one], [other]) => book.compare(`${one}:`, `${other}:`))
      .map(([name, { length }]) => ({
        name,
        listed: book.typeNamed(name).listed,
        coverage: eventsByType.get(name)! / events.length,
        distinct: length,
      })),
    time: {
      first: isoTimeOrNull(times[0] ?? null),
      last: isoTimeOrNull(times.at(-1) ?? null),
      eventsWithout: events.length - times.length,
    },
    people: {
      count: people.length,
      identifiers: people.reduce((sum, { length }) => sum + length, 0),
      largest,
      sizes: SIZE_CLASSES.flatMap((to, place) => {
        const from = (SIZE_CLASSES[place - 1] ?? 0) + 1;
        const count = people.filter(({ length }) => length >= from && length <= to).length;
        return count > 0 ? [{ from, to: Math.min(to, largest), people: count }] : [];
      }),
      withLogin: shareWith((id) => isLogin(book.typeOf(id))),
      withProfile: shareWith((id) => book.typeOf(id).kind === 'profile'),
    },
  };
}
