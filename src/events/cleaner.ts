import { formatIdentifier } from '../identity/identifier.js';
import { type IdentifierType, type RuleBook, TYPE_NAME, type TypeRule } from '../identity/rules.js';
import { isLongerThan, MAX_VALUE_LENGTH, UNSTORABLE } from './limits.js';
import { memoize } from './memo.js';
import { type Normalizer, normalizers } from './normalize.js';
import { Problem } from './outcome.js';
import { isPartnerName } from './partner.js';
import { Placeholders } from './placeholders.js';
import type { IngestSettings } from './settings.js';

/** A type as one partner means it. An identifier is `prefix` followed by a cleaned value. */
export interface PrefixedType {
  type: IdentifierType;
  /** `type:` or `type@partner:` */
  prefix: string;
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
  private readonly typeKey = memoize((key) => this.parseTypeKey(key));

  constructor(
    readonly book: RuleBook,
    settings: IngestSettings,
  ) {
    this.normalizers = normalizers(settings.phoneRegion);
    this.placeholders = new Placeholders({
      notPlaceholders: settings.notPlaceholders,
      placeholders: [...settings.placeholders, ...this.normalizedPlaceholders(settings)],
    });
  }

  /** The type that `key` (`Cookie`, `user`, `user@beeper`) means in an event from this partner. */
  prefixedType(key: string, partner: string | null): PrefixedType | Problem {
    const named = key.length > 512 ? INVALID_TYPE : this.typeKey(key);
    if (named instanceof Problem || partner === null || named.type.scope === 'global') return named;
    if (named.partner !== null && named.partner !== partner) return FOREIGN_TYPE;
    return { type: named.type, prefix: formatIdentifier({ type: named.type.name, partner, value: '' }) };
  }

  /** One value of one type, as JSON or a table holds it. Null for a placeholder. */
  clean(type: IdentifierType, raw: unknown): string | null | Problem {
    if (typeof raw === 'string') return this.cleanText(type, raw.trim());
    if (raw === null || raw === undefined || typeof raw === 'boolean' || Number.isNaN(raw)) return null;
    if (typeof raw === 'number' && Math.abs(raw) > Number.MAX_SAFE_INTEGER) return rounded(type);
    if (typeof raw === 'number' || typeof raw === 'bigint') return this.cleanText(type, String(raw));
    return new Problem('invalid_value', `A value of type "${type.name}" is neither text nor a number.`);
  }

  /** The stored spelling of a value, placeholder or not: one may have been stored before it was listed. */
  normalize(type: IdentifierType, text: string): string | Problem {
    if (isLongerThan(text, MAX_VALUE_LENGTH)) return tooLong(type);
    if (UNSTORABLE.test(text)) {
      return new Problem('invalid_value', `A value of type "${type.name}" holds NUL or a lone surrogate.`);
    }
    const value = this.normalizers[type.normalize](text);
    return isLongerThan(value, MAX_VALUE_LENGTH) ? tooLong(type) : value;
  }

  private cleanText(type: IdentifierType, text: string): string | null | Problem {
    const value = this.normalize(type, text);
    if (value instanceof Problem) return value;
    if (this.placeholders.has(type.name, value)) return null;
    if (value !== text && this.placeholders.has(type.name, text)) return null;
    return SCIENTIFIC.test(value) ? rounded(type) : value;
  }

  private parseTypeKey(key: string): TypeKey | Problem {
    const at = key.indexOf('@');
    const name = (at < 0 ? key : key.slice(0, at)).trim().toLowerCase();
    const partner = at < 0 ? null : key.slice(at + 1).trim();
    if (!TYPE_NAME.test(name)) return INVALID_TYPE;
    const type = this.book.typeNamed(name);
    if (partner !== null && (type.scope !== 'partner' || !isPartnerName(partner))) return INVALID_TYPE;
    return { type, partner, prefix: formatIdentifier({ type: name, partner, value: '' }) };
  }

  /** So that a phone number listed in one spelling is dropped in all. */
  private normalizedPlaceholders({ placeholders }: IngestSettings): IngestSettings['placeholders'] {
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
