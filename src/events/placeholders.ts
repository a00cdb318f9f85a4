import { hash } from 'node:crypto';
import type { IngestSettings } from './settings.js';

/** "0" is not here: serial numbers start at it. */
const BUILT_IN = [
  // How languages, databases and spreadsheets print nothing
  ...['', 'null', 'nil', 'none', 'undefined', 'nan', 'na', 'n/a', '\\n', 'true', 'false', '-1'],
  ...['[object object]', 'object object'],
  // The spreadsheet errors that lack the usual shape (below), and LibreOffice's numbered ones
  ...['#nv', '#yok', '#hiányzik', '#není_k_dispozici', '#getting_data'],
  ...Array.from({ length: 100 }, (_, number) => `err:${500 + number}`),
  // What applications send for a visitor they don't know
  ...[
    'unknown',
    'anonymous',
    'guest',
    'empty',
    'blank',
    'missing',
    'redacted',
    'unset',
    'not set',
    'not_set',
  ],
  ...[
    'not available',
    'not provided',
    'not_authenticated',
    'optout',
    'opt-out',
    'opt_out',
    '$posthog_cookieless',
  ],
  // A field's name, sent in place of its value
  ...['user_id', 'userid', 'distinct_id', 'distinctid', 'anonymous_id', 'anonymousid', 'email'],
  // What a phone gives in place of an advertising ID, a MAC address, and (Android 2.2) an Android ID
  ...['00000000-0000-0000-0000-000000000000', '02:00:00:00:00:00', '9774d56d682e549c'],
];

/** A producer that hashes its emails hashes the missing ones too. */
const OFTEN_HASHED = [
  ...['', ' ', 'null', 'NULL', 'none', 'None', 'undefined', 'nan', 'NaN', 'n/a', 'N/A', 'unknown'],
  '00000000-0000-0000-0000-000000000000',
];

const HASHES = OFTEN_HASHED.flatMap((text) => [
  ...['md5', 'sha1', 'sha256'].map((algorithm) => hash(algorithm, text, 'hex')),
  hash('sha256', text, 'base64').toLowerCase(),
]);

const WRAPPING = new Set([...'"\'`“”‘’«»()[]{}<> \t']);
const ONLY_FILLER = /^(?!0$)[-0:._+?*() ]+$/;

/** In any language: `#DIV/0!`, `#¿NOMBRE?`, `#ЗНАЧ!`, `#N/A`, `#Н/Д`, and the `#####` of a narrow column. */
const SPREADSHEET_ERROR = /^#(?:[¡¿]?\p{L}[\p{L}\p{M}_. /0]*[!?]|\p{L}\/\p{L}|#+)$/u;

/** A macro that nothing expanded: `${UID}`, `{{user.id}}`, `%%ID%%`, `$UID`, `__IDFA__`, `[IDFA]`, `{gaid}`. */
const MACRO =
  /^(?:\$\{.*\}|\{\{.*\}\}|%%.+%%|\$[A-Z_]+|__[A-Z_]+__|[[{][\w.]*(?:[iI][dD]|[iI][fF][aA]|IDFA|idfa)[\]}])$/;

/** From cleaning 2 on: `%ADID%`, `#IDFA#`, `@UID@`, `$UID$`, and a macro's brackets as a URL encodes them. */
const LATER_MACRO = /^(?:([%#@$])[a-z_][a-z_.-]*\1|(?:%24|\$)?(?:%7b)+[a-z_.]+(?:%7d)+|%5b[a-z_.]+%5d)$/;

/** From cleaning 2 on: how Swift and Java print an optional value, which may be nothing. */
const OPTIONAL = /^optional(?:\((.*)\)|\[(.*)\]|\.empty|\.none)$/;

/** Takes off quotes and brackets, escaped or not. */
function unwrap(text: string): string {
  let start = 0;
  let end = text.length;
  const isEscape = (at: number): boolean =>
    text[at] === '\\' && (at + 1 >= end || WRAPPING.has(text.charAt(at + 1)));
  while (start < end && (WRAPPING.has(text.charAt(start)) || isEscape(start))) start++;
  while (end > start && (WRAPPING.has(text.charAt(end - 1)) || text[end - 1] === '\\')) end--;
  return text.slice(start, end);
}

/** With a letter or a digit, as nearly every real value does. It is then in no quotes, and no macro or error. */
function startsPlainly(text: string): boolean {
  const code = text.charCodeAt(0);
  return (code >= 0x30 && code <= 0x39) || (code >= 0x61 && code <= 0x7a) || (code >= 0x41 && code <= 0x5a);
}

function fold(value: string): string {
  const lower = value.trim().toLowerCase();
  return startsPlainly(lower) ? lower : unwrap(lower);
}

function hasPlaceholderShape(value: string, folded: string): boolean {
  if (startsPlainly(value)) return value[0] === '0' && ONLY_FILLER.test(folded);
  return ONLY_FILLER.test(folded) || MACRO.test(value) || SPREADSHEET_ERROR.test(folded);
}

/** Knows the values that stand for "no value". One of them, taken as real, would link everyone who sent it. */
export class Placeholders {
  private readonly forAllTypes = new Set([...BUILT_IN, ...HASHES].map(fold));
  private readonly byType = new Map<string, Set<string>>();
  private readonly exempt: Set<string>;
  private readonly knowsLaterShapes: boolean;

  constructor({
    placeholders,
    notPlaceholders,
    cleaning,
  }: Pick<IngestSettings, 'placeholders' | 'notPlaceholders' | 'cleaning'>) {
    this.knowsLaterShapes = cleaning > 1;
    this.exempt = new Set(notPlaceholders.map(fold));
    this.exempt.delete('');
    for (const entry of placeholders) {
      if (typeof entry === 'string') this.forAllTypes.add(fold(entry));
      else
        this.byType.set(
          entry.type,
          (this.byType.get(entry.type) ?? new Set<string>()).add(fold(entry.value)),
        );
    }
  }

  /** `value` is trimmed. Letter case and quoting don't matter. */
  has(type: string, value: string): boolean {
    const folded = fold(value);
    const found =
      this.forAllTypes.has(folded) ||
      hasPlaceholderShape(value, folded) ||
      (this.knowsLaterShapes && this.hasLaterShape(type, folded)) ||
      this.byType.get(type)?.has(folded) === true;
    return found && !this.exempt.has(folded);
  }

  /** Whether the settings say that this is a real value. */
  exempts(value: string): boolean {
    return this.exempt.has(fold(value));
  }

  private hasLaterShape(type: string, folded: string): boolean {
    if (folded[0] !== 'o') return !startsPlainly(folded) && LATER_MACRO.test(folded);
    const optional = OPTIONAL.exec(folded);
    return optional !== null && this.has(type, optional[1] ?? optional[2] ?? '');
  }
}

const NULL_CELL = /^(?:|null|none|nil|undefined|nan|nat|n\/a|#n\/a|<na>|\\n)$/i;

/** Whether a field other than an identifier says "nothing", as tables and loose producers write it. */
export function isAbsent(value: unknown): boolean {
  return value === undefined || value === null || (typeof value === 'string' && NULL_CELL.test(value.trim()));
}
