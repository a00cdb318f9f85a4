import type { RuleBook } from '../identity/rules.js';
import { isOpaque } from './hashes.js';
import { callingCodeOf, PhoneNumbers } from './phone.js';
import { parseIngestSettings, RECORDED_SETTINGS, type RecordedSettings } from './settings.js';

type Listed = RecordedSettings['placeholders'];

function entriesOf(list: Listed): Set<string> {
  const fold = (value: string): string => value.trim().toLowerCase();
  return new Set(
    list.map((entry) =>
      JSON.stringify(typeof entry === 'string' ? fold(entry) : [entry.type, fold(entry.value)]),
    ),
  );
}

/** Gives counts only, since an entry may be somebody's identifier. */
function listDifferences(name: string, before: Listed, after: Listed): string[] {
  const [was, is] = [entriesOf(before), entriesOf(after)];
  const added = [...is].filter((entry) => !was.has(entry)).length;
  const removed = [...was].filter((entry) => !is.has(entry)).length;
  return added + removed === 0 ? [] : [`ingest.${name}: ${added} added, ${removed} removed`];
}

function valueDifferences(name: string, was: unknown, is: unknown): string[] {
  return was === is ? [] : [`ingest.${name}: ${JSON.stringify(was)} becomes ${JSON.stringify(is)}`];
}

/** Each type that either side names, with what it was and is read as. */
function typeReadings(
  before: RecordedSettings['types'],
  after: RecordedSettings['types'],
): { name: string; was: string | null; is: string | null }[] {
  const readAs = (types: RecordedSettings['types'], name: string): string | null =>
    Object.hasOwn(types, name) ? types[name]! : name;
  const names = Object.keys({ ...before, ...after });
  return names.map((name) => ({ name, was: readAs(before, name), is: readAs(after, name) }));
}

/** Each difference, in words, among the settings that both sides have. */
export function settingDifferences(
  before: Partial<RecordedSettings>,
  after: Partial<RecordedSettings>,
): string[] {
  return RECORDED_SETTINGS.flatMap((name) => {
    if (before[name] === undefined || after[name] === undefined) return [];
    if (name === 'placeholders' || name === 'notPlaceholders')
      return listDifferences(name, before[name], after[name]);
    if (name !== 'types') return valueDifferences(name, before[name], after[name]);
    return typeReadings(before[name], after[name]).flatMap((type) =>
      valueDifferences(`types.${type.name}`, type.was, type.is),
    );
  });
}

/** A change after which the same input may give another identifier. */
export interface Renaming {
  change: string;
  /** Whether a stored identifier may have come from such an input. */
  affects: (identifier: string) => boolean;
}

/** Dropping a value or a type renames nothing: lookups and erasures still reach what was stored. */
export function renamings(
  book: RuleBook,
  before: Partial<RecordedSettings>,
  after: RecordedSettings,
): Renaming[] {
  const found: Renaming[] = [];
  const add = (name: string, was: unknown, is: unknown, affects: Renaming['affects']): void => {
    if (was === undefined) return;
    for (const change of valueDifferences(name, was, is)) found.push({ change, affects });
  };

  // It also decides which types the vendors' fields get, and a stored identifier doesn't tell its field.
  add('cleaning', before.cleaning, after.cleaning, () => true);
  add('posthogLogins', before.posthogLogins, after.posthogLogins, () => false);

  const phones = new PhoneNumbers(after.phoneRegion, after.cleaning);
  add('phoneRegion', before.phoneRegion, after.phoneRegion, (identifier) => {
    if (book.typeOf(identifier).normalize !== 'phone') return false;
    const value = identifier.slice(identifier.indexOf(':') + 1);
    const code = before.phoneRegion ? callingCodeOf(before.phoneRegion) : null;
    return (code !== null && value.startsWith(code)) || phones.normalize(value) !== value;
  });

  for (const { name, was, is } of typeReadings(before.types ?? {}, after.types)) {
    const storedAs = was ?? name;
    if (is !== null && is !== storedAs)
      add(`types.${name}`, was, is, (identifier) => book.typeOf(identifier).name === storedAs);
  }
  return found;
}

export const DEFAULT_REGION = parseIngestSettings().phoneRegion;

/** Whether a phone number's text has no country code, so that its spelling depends on the region. */
export function isNationalNumber(text: string): boolean {
  return !/^\D*(?:\+|00)/.test(text) && !isOpaque(text) && /(?:\d\D*){6}/.test(text);
}

/** A region spells a stored number otherwise, or else nothing shows that the converted ones were converted by it. */
export type RegionDoubt = 'respells' | 'unproved';

/** Judges whether a region can be the one that stored numbers were spelt under. A store with none has `cleaning: 1`. */
export class RegionEvidence {
  private readonly phones: PhoneNumbers;
  private readonly byDefault = new PhoneNumbers(DEFAULT_REGION, 1);
  private respells = false;
  private anyInternational = false;
  private isShown = false;

  constructor(
    private readonly book: RuleBook,
    private readonly region: string | null,
  ) {
    this.phones = new PhoneNumbers(region, 1);
  }

  get doubt(): RegionDoubt | null {
    if (this.respells) return 'respells';
    return this.anyInternational && !this.isShown ? 'unproved' : null;
  }

  add(identifier: string): void {
    if (this.book.typeOf(identifier).normalize !== 'phone') return;
    const value = identifier.slice(identifier.indexOf(':') + 1);
    if (value.startsWith('+')) {
      this.anyInternational = true;
      const code = this.isShown || this.region === null ? null : callingCodeOf(this.region);
      this.isShown ||= code !== null && value.startsWith(code);
    } else {
      this.respells ||= this.phones.normalize(value) !== value;
      this.isShown ||= this.region === null && this.byDefault.normalize(value) !== value;
    }
  }
}
