import type { NativeEvent } from '../events/native-event.js';
import type { RejectCode } from '../events/outcome.js';
import { type Counts, OutcomeCounter } from '../events/outcome-counter.js';
import { readOpened } from '../events/read-opened.js';
import { EventReader } from '../events/reader.js';
import { type IngestSettingsInput, parseIngestSettings } from '../events/settings.js';
import { keyedHash } from '../identity/keys.js';
import { MemoryGraph } from '../identity/memory/memory-graph.js';
import { parseRules, RuleBook, type RulesInput } from '../identity/rules.js';

export interface ResolveOptions {
  /** As in a config file: `'plain'`, or what differs from the defaults. */
  rules?: RulesInput;
  /** The `ingest` section of a config file. */
  ingest?: IngestSettingsInput;
  /** The key of the person IDs. The default is an empty one. */
  secret?: string;
  /** In epoch milliseconds: the time of events that have none, and the clock that finds future ones. */
  now?: number;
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
}

/**
 * Events in, people out, with no store and no I/O. An event is an object or its text, in any format that the
 * service reads. Bad rules or settings throw a ZodError, and a bad event is listed in `errors`.
 */
export function resolvePeople(
  events: Iterable<NativeEvent | object | string>,
  options: ResolveOptions = {},
): Resolution {
  const { rules, ingest, secret = '', now = Date.now() } = options;
  const book = new RuleBook(parseRules(rules));
  const reader = new EventReader(book, parseIngestSettings(ingest));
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

  const { count, identifiers, starts, members } = graph.resolve();
  const keyOf = keyedHash(secret);
  const people = Array.from({ length: count }, (_, person) => {
    const ids = Array.from(members.subarray(starts[person], starts[person + 1]), (id) =>
      identifiers.text(id),
    );
    return { personId: keyOf(ids[0]!), identifiers: [ids[0]!, ...ids.slice(1).sort(book.compare)] };
  });
  people.sort((one, other) => book.compare(one.identifiers[0]!, other.identifiers[0]!));
  return { people, counts: counter.counts(), errors };
}

/** JSON would refuse a bigint, turn NaN into null, and print a rounded integer as if its digits were exact. */
function exactly(_key: string, value: unknown): unknown {
  if (typeof value === 'bigint') return String(value);
  const isInexact = typeof value === 'number' && !(Math.abs(value) <= Number.MAX_SAFE_INTEGER);
  return isInexact ? value.toExponential() : value;
}
