/** Emails, phones and devices that are not read. Logins come after them, since these tell whose a login is. */
import { holdsIdentifiers } from '../../../events/mapping/row.js';
import type { RuleBook } from '../../../identity/rules.js';
import { type Finding, named, perShape } from '../finding.js';
import { columnsOfType, type Meaning, unreadColumns } from '../meanings.js';
import { spellingsOf, typeSuggestedBy, wordsOf } from '../names.js';
import type { SampledColumn, Shape } from '../shapes.js';
import {
  distinctCount,
  examplesOf,
  filledValues,
  isEmail,
  isPhone,
  isRandomId,
  isRecentTime,
  isShared,
  isUuid,
  mostly,
} from '../values.js';
import { isCategory, MANY_PROFILES } from './category.js';
import { knownTableOf } from './known-table.js';

/** IDs of things, which repeat as a visitor's does. */
const NOT_A_PERSONS =
  /^(session|visit|order|transaction|event|message|request|product|item|sku|campaign|ad|creative|page|view|group|account|org|company|tenant|partner|vendor|trace|insert|cart|checkout|store|app|site|project|source|batch|file|load)$/;

function isInternationalPhone(value: string): boolean {
  return /^'?\+/.test(value) && isPhone(value);
}

/** The type that a column's name suggests, if its values bear that out. */
export function likelyType(column: SampledColumn): string | undefined {
  if (/^\d+$/.test(column.name))
    return mostly(column, isEmail) ? 'email' : mostly(column, isInternationalPhone) ? 'phone' : undefined;
  const type = typeSuggestedBy(column.name);
  const isHash = (value: string): boolean => /^[0-9a-f]{32,}$/i.test(value);
  if (type === 'email') return mostly(column, (value) => isEmail(value) || isHash(value)) ? type : undefined;
  if (type === 'phone') return mostly(column, (value) => isPhone(value) || isHash(value)) ? type : undefined;
  const spellings = spellingsOf(column.name);
  // A client may be a customer or a company, and Google's client ID is a cookie.
  if (type === 'cookie' && spellings.includes('clientid') && !mostly(column, isRandomId)) return undefined;
  // These are as often a supplier's and an advertisement's.
  if (spellings.some((name) => name === 'vendorid' || name === 'adid') && !mostly(column, isUuid))
    return undefined;
  return mostly(column, (value) => /\s|^(true|false|0|1)$/i.test(value)) ? undefined : type;
}

/** A mapped column displaces one that was read for its usual name, unless that is mapped too. */
export function readingAs(
  type: string,
  column: SampledColumn,
  shape: Shape,
  meanings: readonly Meaning[],
): Pick<Finding, 'mend' | 'advice'> {
  const usual = meanings.filter(({ why, readAs }) => why === 'usual name' && readAs?.name === type);
  const columns = [...usual.map((meaning) => meaning.column), column];
  const map = Object.fromEntries(columns.map(({ name }) => [name, type]));
  return { mend: { columns: { shape, map } }, advice: `Read it as ${type}.` };
}

export function notRead(column: SampledColumn): Omit<Finding, 'advice'> {
  return {
    kind: 'ignored_identifier',
    message: `${named(column)} looks like identifiers, and is not read. The links that it would make are lost.`,
    examples: examplesOf(filledValues(column)),
  };
}

/** Reading it could join strangers, so it is left to the user. */
export function mayBeRead(column: SampledColumn, type: string): Finding {
  return {
    kind: 'ignored_identifier',
    message: `${named(column)} may hold identifiers, and is not read. Nothing says whose they are.`,
    examples: examplesOf(filledValues(column)),
    advice: `If they are the same person's as the rest of the record, map it to a type, such as ${type}.`,
  };
}

/** Values that may be a person's, under a name that doesn't say whose. */
function possibleType(column: SampledColumn, meanings: readonly Meaning[]): string | undefined {
  const words = wordsOf(column.name);
  if (words.some((word) => NOT_A_PERSONS.test(word))) return undefined;
  if (mostly(column, isEmail)) return 'email';
  if (mostly(column, isInternationalPhone)) return 'phone';
  const isLost = !meanings.some(({ readAs }) => holdsIdentifiers(readAs));
  if (isLost && words.at(-1) === 'id') return 'cookie';
  const isId =
    mostly(column, isRandomId) &&
    !mostly(column, (value) => isRecentTime(value, Infinity)) &&
    /^(id|uid|uuid|guid|hash|token|\d+)$/.test(words.at(-1) ?? '');
  const repeats = distinctCount(column) < 0.9 * filledValues(column).length;
  return isId && (isLost || repeats) ? 'cookie' : undefined;
}

/** An app's OAuth `client_id` is as random as a cookie, but everybody has the same. */
function isEverybodys(column: SampledColumn, meanings: readonly Meaning[], book: RuleBook): boolean {
  const likely = unreadColumns(meanings).filter((other) =>
    /^(user|email|phone)$/.test(likelyType(other) ?? ''),
  );
  return [...columnsOfType(meanings, book, ({ kind }) => kind === 'profile'), ...likely].some((other) =>
    isShared(column, other, MANY_PROFILES),
  );
}

export const ignoredIdentifiers = perShape((shape, meanings, { reader }) => {
  const { book } = reader.cleaner;
  const isKnown = knownTableOf(shape) !== undefined;
  return unreadColumns(meanings).flatMap((column): Finding[] => {
    const type = likelyType(column);
    if (type === undefined || !book.typeNamed(type).listed) {
      const possible = isKnown || column === ownerOf(meanings) ? undefined : possibleType(column, meanings);
      return possible === undefined ? [] : [mayBeRead(column, possible)];
    }
    if (type === 'user' || isCategory(column, type, meanings, book)) return [];
    if (book.typeNamed(type).kind === 'device') {
      if (isEverybodys(column, meanings, book)) return [];
      // A known table's docs have the last word on its own columns, but users add theirs.
      if (isKnown) return [mayBeRead(column, type)];
    }
    return [{ ...notRead(column), ...readingAs(type, column, shape, meanings) }];
  });
});

/** In a list with one identifier to a row, the column that says whose it is, such as `person_id`. */
export function ownerOf(meanings: readonly Meaning[]): SampledColumn | undefined {
  const held = meanings.filter(({ readAs }) => holdsIdentifiers(readAs));
  const unread = unreadColumns(meanings);
  if (held.length !== 1 || held[0]!.readAs!.kind !== 'typed' || unread.some(likelyType)) return undefined;
  return unread.find(({ name }) =>
    /^(person|profile|identity|canonical|rudder|unified|master)id$/.test(wordsOf(name).join('')),
  );
}
