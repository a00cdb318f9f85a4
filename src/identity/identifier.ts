/**
 * An identifier is the text `type:value`, or `type@partner:value` for a partner-scoped type.
 * Type names hold neither `:` nor `@`, and partner names hold no `:`, so the first colon ends the namespace.
 */
export interface IdentifierParts {
  type: string;
  partner: string | null;
  value: string;
}

export function formatIdentifier({ type, partner, value }: IdentifierParts): string {
  return partner === null ? `${type}:${value}` : `${type}@${partner}:${value}`;
}

/** Splits a well-formed identifier. Text from users goes through the cleaning in `events` instead. */
export function splitIdentifier(id: string): IdentifierParts {
  const colon = id.indexOf(':');
  const at = id.lastIndexOf('@', colon) < 0 ? -1 : id.indexOf('@');
  return {
    type: id.slice(0, at < 0 ? colon : at),
    partner: at < 0 ? null : id.slice(at + 1, colon),
    value: id.slice(colon + 1),
  };
}

/** `type:` or `type@partner:`, the unit that limits and hubs are counted by. The colon makes it a safe object key. */
export function namespaceOf(id: string): string {
  return id.slice(0, id.indexOf(':') + 1);
}

/** The order that the rule means by "text": UTF-16 code units, whatever the locale. */
export function compareText(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}
