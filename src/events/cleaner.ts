import { formatIdentifier } from '../identity/identifier.js';
import { type IdentifierType, type RuleBook, TYPE_NAME, type TypeRule } from '../identity/rules.js';
import { isLongerThan, MAX_VALUE_LENGTH, UNSTORABLE } from './limits.js';
import { memoize } from './memo.js';
import { type Normalizer, normalizers, unquote } from './normalize.js';
import { Problem } from './outcome.js';
import { isPartnerName } from './partner.js';
import { PhoneNumbers } from './phone.js';
import { Placeholders } from './placeholders.js';
import type { IngestSettings } from './settings.js';
import { validityTest } from './validity.js';

/** A type as one partner means it. An identifier is `prefix` followed by a cleaned value. */
export interface PrefixedType {
  type: IdentifierType;
  /** `type:` or `type@partner:` */
  prefix: string;
  /** By `ingest.types`. Events lose its values, but any that were stored can still be looked up. */
  isLeftOut: boolean;
}

interface TypeKey extends PrefixedType {
  /** The partner that the key itself names, as in `user@beeper`. */
  partner: string | null;
}

const INVALID_TYPE = new Problem(
  'invalid_type',
  'A type name is up to 64 letters, digits, spaces, "_", "." and "-". Only a partner-scoped type takes "@partner".',
);
const FOREIGN_TYPE = new Problem('wrong_partner', "A partner can't name another partner's identifiers.");

/** `1.23E+17` or `1.23E17`, but not `123e17`, which is good hexadecimal. */
const SCIENTIFIC = /^[-+]?\d(?:[.,]\d+e\+?|e\+)\d{1,3}$/i;

/** Turns the types and values that users send into identifiers. Cleaning a cleaned value changes nothing. */
export class Cleaner {
  private readonly placeholders: Placeholders;
  private readonly normalizers: Record<TypeRule['normalize'], Normalizer>;
  private readonly phones: PhoneNumbers;
  private readonly cleaning: IngestSettings['cleaning'];
  /** `ingest.types`: the name that a type is read under, or null to leave it out. */
  readonly renamedTypes: ReadonlyMap<string, string | null>;
  /** Is shown each phone number as it was written. */
  onPhone: ((text: string) => void) | undefined;
  private readonly validityTest = memoize((name) => validityTest(this.book.typeNamed(name), this.phones));
  private readonly typeKey = memoize((key) => this.parseTypeKey(key));

  constructor(
    readonly book: RuleBook,
    settings: IngestSettings,
  ) {
    this.cleaning = settings.cleaning;
    this.renamedTypes = new Map(Object.entries(settings.types));
    this.phones = new PhoneNumbers(settings.phoneRegion, settings.cleaning);
    this.normalizers = normalizers(this.phones, settings.cleaning);
    const placeholders = settings.placeholders.map((entry) =>
      typeof entry === 'string' ? entry : { ...entry, type: this.renamedTypes.get(entry.type) ?? entry.type },
    );
    this.placeholders = new Placeholders({
      cleaning: settings.cleaning,
      notPlaceholders: settings.notPlaceholders,
      placeholders: [...placeholders, ...this.normalizedPlaceholders(placeholders)],
    });
  }

  /** The type that `key` (`Cookie`, `user`, `user@beeper`) means in an event from this partner. */
  prefixedType(key: string, partner: string | null): PrefixedType | Problem {
    const named = key.length > 512 ? INVALID_TYPE : this.typeKey(key);
    if (named instanceof Problem || partner === null || named.type.scope === 'global') return named;
    if (named.partner !== null && named.partner !== partner) return FOREIGN_TYPE;
    const { type, isLeftOut } = named;
    return { type, prefix: formatIdentifier({ type: type.name, partner, value: '' }), isLeftOut };
  }

  /** One value of one type, as JSON or a table holds it. Null for a placeholder, or an invalid value. */
  clean(type: IdentifierType, raw: unknown): string | null | Problem {
    if (typeof raw === 'string') return this.cleanText(type, raw.trim());
    if (raw === null || raw === undefined || typeof raw === 'boolean' || Number.isNaN(raw)) return null;
    if (typeof raw === 'number' && Math.abs(raw) > Number.MAX_SAFE_INTEGER) return rounded(type);
    if (typeof raw === 'number' || typeof raw === 'bigint') return this.cleanText(type, String(raw));
    return new Problem('invalid_value', `A value of type "${type.name}" is neither text nor a number.`);
  }

  /** Whether `clean` drops this because it can't be of its type, rather than as a placeholder. */
  isInvalid(type: IdentifierType, raw: unknown): boolean {
    if (typeof raw !== 'string' && typeof raw !== 'number' && typeof raw !== 'bigint') return false;
    const text = String(raw).trim();
    if (text === '') return false;
    const value = this.normalize(type, text);
    return (
      !(value instanceof Problem) && !this.isValid(type, value) && !this.isPlaceholder(type, text, value)
    );
  }

  /** The stored spelling of a value, dropped or not: one may have been stored before it was listed. */
  normalize(type: IdentifierType, text: string): string | Problem {
    if (isLongerThan(text, MAX_VALUE_LENGTH)) return tooLong(type);
    if (UNSTORABLE.test(text)) {
      return new Problem('invalid_value', `A value of type "${type.name}" holds NUL or a lone surrogate.`);
    }
    if (type.normalize === 'phone') this.onPhone?.(text);
    const value = this.normalizers[type.normalize](text);
    return isLongerThan(value, MAX_VALUE_LENGTH) ? tooLong(type) : value;
  }

  private cleanText(type: IdentifierType, text: string): string | null | Problem {
    const value = this.normalize(type, text);
    if (value instanceof Problem) return value;
    if (this.isPlaceholder(type, text, value)) return null;
    if (SCIENTIFIC.test(value)) return rounded(type);
    return this.isValid(type, value) ? value : null;
  }

  private isPlaceholder({ name }: IdentifierType, text: string, value: string): boolean {
    if (this.placeholders.has(name, value)) return true;
    return value !== text && this.placeholders.has(name, this.cleaning === 1 ? text : unquote(text));
  }

  private isValid({ name }: IdentifierType, value: string): boolean {
    if (this.cleaning === 1) return true;
    const test = this.validityTest(name);
    return test === null || test(value) || this.placeholders.exempts(value);
  }

  private parseTypeKey(key: string): TypeKey | Problem {
    const at = key.indexOf('@');
    const written = (at < 0 ? key : key.slice(0, at)).trim().toLowerCase();
    const partner = at < 0 ? null : key.slice(at + 1).trim();
    if (!TYPE_NAME.test(written)) return INVALID_TYPE;
    const renamed = this.renamedTypes.get(written);
    const name = renamed ?? written;
    const type = this.book.typeNamed(name);
    if (partner !== null && (type.scope !== 'partner' || !isPartnerName(partner))) return INVALID_TYPE;
    const prefix = formatIdentifier({ type: name, partner, value: '' });
    return { type, partner, prefix, isLeftOut: renamed === null };
  }

  /** So that a phone number listed in one spelling is dropped in all. */
  private normalizedPlaceholders(
    placeholders: IngestSettings['placeholders'],
  ): IngestSettings['placeholders'] {
    return this.book.rules.types.flatMap(({ name, normalize }) =>
      placeholders
        .filter((entry) => typeof entry === 'string' || entry.type === name)
        .map((entry) => (typeof entry === 'string' ? entry : entry.value).trim())
        .map((value) => ({ type: name, value: this.normalizers[normalize](value) })),
    );
  }
}

function tooLong(type: IdentifierType): Problem {
  return new Problem(
    'value_too_long',
    `A value of type "${type.name}" is over ${MAX_VALUE_LENGTH} characters.`,
  );
}

function rounded(type: IdentifierType): Problem {
  return new Problem(
    'rounded_number',
    `A value of type "${type.name}" is in scientific notation, such as 1.23E+17: a spreadsheet or a ` +
      'floating-point column has rounded its digits away. Export it as text.',
  );
}
