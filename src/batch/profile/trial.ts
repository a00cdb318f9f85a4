/** Reads a sample under one config, as `resolve` would, and keeps what the checks look at. */
import type { SampledRecords } from '../../connectors/files/file-records.js';
import { columnNamesFor } from '../../connectors/files/layout.js';
import type { FileOptions } from '../../connectors/files/options.js';
import { dateOrdersIn, fileContext, onlyOrder } from '../../connectors/files/survey.js';
import type { ParsedEvent } from '../../events/event.js';
import { allCells } from '../../events/mapping/columns.js';
import { type Outcome, Problem, rejected } from '../../events/outcome.js';
import { type Counts, OutcomeCounter } from '../../events/outcome-counter.js';
import { EventReader } from '../../events/reader.js';
import { MemoryGraph } from '../../identity/memory/memory-graph.js';
import { Regrouping } from '../../identity/regrouping.js';
import { RuleBook } from '../../identity/rules.js';
import { UserError } from '../../support/errors.js';
import type { Config } from './config.js';

export interface Trial {
  reader: EventReader;
  counts: Counts;
  /** By reason code, the words of the first record that had it. */
  details: Map<string, string>;
  events: ParsedEvent[];
  /** Each starts with its label. */
  people: string[][];
}

/** What a mend does to the sample. */
export interface Effect {
  peopleBefore: number;
  peopleAfter: number;
  /** People who were several, and people who belong with another. Only identifiers that both readings have count. */
  split: number;
  merged: number;
  acceptedBefore: number;
  acceptedAfter: number;
}

export function readerFor({ rules, ingest }: Config): EventReader {
  return new EventReader(new RuleBook(rules), ingest);
}

export function runTrial(
  sample: readonly SampledRecords[],
  config: Config,
  options: FileOptions,
  now: number,
): Trial {
  const reader = readerFor(config);
  const graph = new MemoryGraph(reader.cleaner.book);
  const counter = new OutcomeCounter();
  const details = new Map<string, string>();
  const events: ParsedEvent[] = [];
  for (const source of sample) {
    for (const outcome of outcomesOf(source, reader, options, now)) {
      counter.add(outcome);
      if (outcome.status === 'accepted') events.push(outcome.event);
      else if (!details.has(outcome.code)) details.set(outcome.code, outcome.detail);
    }
  }
  for (const event of events) graph.observe(event);
  const { count, identifiers, starts, members } = graph.resolve();
  const people = Array.from({ length: count }, (_, person) =>
    Array.from(members.subarray(starts[person], starts[person + 1]), (id) => identifiers.text(id)),
  );
  return { reader, counts: counter.counts(), details, events, people };
}

function outcomesOf(
  source: SampledRecords,
  reader: EventReader,
  options: FileOptions,
  now: number,
): Outcome[] {
  try {
    const dateOrder = source.isTopic
      ? undefined
      : onlyOrder(dateOrdersIn(source, source, { reader, options }));
    const context = {
      ...fileContext(source, { reader, options }),
      dateOrder,
      origin: '',
      fallbackTime: now,
      now,
    };
    const table = source.names && columnNamesFor(source, reader, options).assign(source.names);
    return source.records.map((record) => {
      if (record instanceof Problem) return rejected(record);
      if (typeof record === 'string') return reader.read(record, context);
      return reader.readRow(table!.columns, allCells(table!, record), context);
    });
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    return source.records.map(() => rejected(new Problem('invalid_record', error.message)));
  }
}

export function labelsOf({ people }: Trial): Map<string, string> {
  return new Map(people.flatMap((members) => members.map((id) => [id, members[0]!])));
}

export function effectOf(before: Trial, after: Trial): Effect {
  const [was, is] = [labelsOf(before), labelsOf(after)];
  const common = [...was.keys()].filter((id) => is.has(id));
  const parted = (from: Map<string, string>, to: Map<string, string>): number => {
    const regrouping = new Regrouping();
    regrouping.add(
      common.map((id) => from.get(id)!),
      common.map((id) => to.get(id)!),
    );
    return regrouping.counts().split;
  };
  return {
    peopleBefore: before.people.length,
    peopleAfter: after.people.length,
    split: parted(was, is),
    merged: parted(is, was),
    acceptedBefore: before.counts.accepted,
    acceptedAfter: after.counts.accepted,
  };
}
