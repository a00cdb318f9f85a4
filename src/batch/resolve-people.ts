import type { NativeEvent } from '../events/native-event.js';
import type { RejectCode } from '../events/outcome.js';
import { type Counts, OutcomeCounter } from '../events/outcome-counter.js';
import { readOpened } from '../events/read-opened.js';
import { EventReader } from '../events/reader.js';
import { type IngestSettingsInput, parseIngestSettings } from '../events/settings.js';
import { readStatement, type Statement } from '../graph/read/corrections/statement.js';
import { keyedHash } from '../identity/keys.js';
import { MemoryGraph } from '../identity/memory/memory-graph.js';
import type { CorrectionKind } from '../identity/model.js';
import { parseRules, RuleBook, type RulesInput } from '../identity/rules.js';
import { UserError } from '../support/errors.js';
import { applyCorrections, type CorrectionsReport } from './corrections.js';

/** What `POST /corrections` takes. A line of `corrections export` fits too. */
export interface CorrectionInput {
  kind: CorrectionKind;
  /** Two identifiers, or one for `block`, named as in a lookup. */
  ids: readonly string[];
  reason?: string;
  /** These three change nothing in a batch run. */
  id?: string;
  time?: string | number;
  by?: string;
}

export interface ResolveOptions {
  /** As in a config file: `'plain'`, or what differs from the defaults. */
  rules?: RulesInput;
  /** The `ingest` section of a config file. */
  ingest?: IngestSettingsInput;
  /** The key of the person IDs. The default is an empty one. */
  secret?: string;
  /** In epoch milliseconds: the time of events that have none, and the clock that finds future ones. */
  now?: number;
  /** In any order. */
  corrections?: Iterable<CorrectionInput>;
}

export interface ResolvedPerson {
  personId: string;
  /** The person's label, and then the others: strongest type first, then by text. */
  identifiers: string[];
}

export interface Resolution {
  /** In the order of their labels. */
  people: ResolvedPerson[];
  counts: Counts;
  /** The rejected events, by their place in the input from 0. */
  errors: { index: number; code: RejectCode; detail: string }[];
  /** Present when `corrections` were given. */
  corrections?: CorrectionsReport;
}

/**
 * Events in, people out, with no store and no I/O. An event is an object or its text, in any format that the
 * service reads. Bad rules or settings throw a ZodError, and a bad event is listed in `errors`. A malformed or
 * ambiguous correction throws a `UserError`.
 */
export function resolvePeople(
  events: Iterable<NativeEvent | object | string>,
  options: ResolveOptions = {},
): Resolution {
  const { rules, ingest, secret = '', now = Date.now() } = options;
  const book = new RuleBook(parseRules(rules));
  const reader = new EventReader(book, parseIngestSettings(ingest));
  const statements = options.corrections && statementsOf(options.corrections, reader);
  const graph = new MemoryGraph(book);
  const counter = new OutcomeCounter();
  const errors: Resolution['errors'] = [];
  let index = 0;
  for (const event of events) {
    const record = typeof event === 'string' ? event : (JSON.stringify(event, exactly) ?? null);
    for (const outcome of readOpened(reader, record, { origin: 'batch', fallbackTime: now, now })) {
      if (outcome.status === 'accepted') graph.observe(outcome.event);
      if (outcome.status === 'rejected') errors.push({ index, code: outcome.code, detail: outcome.detail });
      counter.add(outcome);
    }
    index++;
  }

  const keyOf = keyedHash(secret);
  const corrections = statements && applyCorrections(graph, statements, keyOf, placeOf);
  const { count, identifiers, starts, members } = graph.resolve();
  const people = Array.from({ length: count }, (_, person) => {
    const ids = Array.from(members.subarray(starts[person], starts[person + 1]), (id) =>
      identifiers.text(id),
    );
    return { personId: keyOf(ids[0]!), identifiers: [ids[0]!, ...ids.slice(1).sort(book.compare)] };
  });
  people.sort((one, other) => book.compare(one.identifiers[0]!, other.identifiers[0]!));
  return { people, counts: counter.counts(), errors, ...(corrections && { corrections }) };
}

function placeOf(index: number): string {
  return `corrections[${index}]`;
}

function statementsOf(corrections: Iterable<CorrectionInput>, { cleaner }: EventReader): Statement[] {
  // `Array.from` would take one correction that is in no list for an empty list.
  if (!(Symbol.iterator in Object(corrections)))
    throw new UserError('invalid_correction', 'corrections must be a list.');
  return Array.from(corrections, (correction, index) => {
    const read = readStatement(correction, cleaner);
    if (read instanceof UserError) throw new UserError(read.code, `${placeOf(index)}: ${read.message}`);
    return read;
  });
}

/** JSON would refuse a bigint, turn NaN into null, and print a rounded integer as if its digits were exact. */
function exactly(_key: string, value: unknown): unknown {
  if (typeof value === 'bigint') return String(value);
  const isInexact = typeof value === 'number' && !(Math.abs(value) <= Number.MAX_SAFE_INTEGER);
  return isInexact ? value.toExponential() : value;
}
