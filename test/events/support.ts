import { EventReader, type ReadContext } from '../../src/events/reader.js';
import { type IngestSettingsInput, parseIngestSettings } from '../../src/events/settings.js';
import { parseRules, RuleBook, type RulesInput } from '../../src/identity/rules.js';

export const NOW = Date.parse('2026-06-01T00:00:00Z');
export const CONTEXT: ReadContext = { origin: 'line 1', fallbackTime: NOW - 1000, now: NOW };

export interface Setup extends Partial<ReadContext> {
  rules?: RulesInput;
  ingest?: IngestSettingsInput;
}

export function readerWith({ rules, ingest }: Setup = {}) {
  return new EventReader(new RuleBook(parseRules(rules)), parseIngestSettings(ingest));
}

/** Rules that list just these types, as devices with no limit. */
export function listing(...names: string[]): Setup {
  return { rules: { types: names.map((name) => ({ name, kind: 'device' })) } };
}

/** Text and bytes are read as they are, and anything else as JSON. */
export function read(record: unknown, setup: Setup = {}) {
  const raw = typeof record === 'string' || record instanceof Uint8Array ? record : JSON.stringify(record);
  return readerWith(setup).read(raw, { ...CONTEXT, ...setup });
}

export function eventOf(record: unknown, setup?: Setup) {
  const outcome = read(record, setup);
  if (outcome.status !== 'accepted') throw new Error(`${outcome.status}, ${outcome.code}: ${outcome.detail}`);
  return outcome.event;
}

export function idsOf(record: unknown, setup?: Setup) {
  return eventOf(record, setup).identifiers;
}

/** `accepted`, or the status and the code. */
export function verdictOf(record: unknown, setup?: Setup) {
  const outcome = read(record, setup);
  return outcome.status === 'accepted' ? 'accepted' : `${outcome.status} ${outcome.code}`;
}
