/** Columns of logins that are not read, or are read as a message's ID. Each system's logins get one type. */
import { usualTypeOf } from '../../../events/mapping/names.js';
import type { RuleBook } from '../../../identity/rules.js';
import { isLogin, loginType } from '../config.js';
import { type Check, type Finding, named } from '../finding.js';
import { areTwoSystems, compare, contactColumns, type LoginSet, loginSet } from '../login-sets.js';
import { columnsOfType, holds, type Meaning, typeColumnOf, unreadColumns } from '../meanings.js';
import { spellingsOf, wordsOf } from '../names.js';
import type { SampledColumn, Shape } from '../shapes.js';
import { distinctCount, examplesOf, filledValues, isWord, mostly, seenWith } from '../values.js';
import { isCategory } from './category.js';
import { likelyType, mayBeRead, notRead, ownerOf, readingAs } from './ignored-identifiers.js';
import { knownTableOf } from './known-table.js';

/** These may as well name a kind of customer, a way to log in, or a row. */
const WEAK_NAMES = /^(customer|member|login|uid)$/;
/** A table with one of these lists what happened, and not who there is. */
const EVENT_WORDS = /^(total|subtotal|amount|price|quantity|qty|sku|currency)$/;
/** Even a list of customers has a few who signed up twice. */
const FEW_DUPLICATES = 0.05;

interface Logins {
  shape: Shape;
  type: string;
  set: LoginSet;
}

interface Table {
  shape: Shape;
  meanings: Meaning[];
  book: RuleBook;
}

/** The share of a column's values that stand beside several IDs, as an email does in a list of orders. */
function shareUnderSeveral(column: SampledColumn, id: SampledColumn): number {
  const ids = [...seenWith(column, id).values()];
  return ids.filter(({ size }) => size > 1).length / Math.max(ids.length, 1);
}

/** A message's ID comes again only with the same record. In a list of customers, each email has one row. */
function isCustomersId(
  id: SampledColumn,
  { shape, meanings, book }: Table,
  placed: readonly Logins[],
): boolean {
  const held = columnsOfType(meanings, book, () => true);
  const shares = held.map((column) => shareUnderSeveral(column, id));
  if (!shares.some((share) => share <= FEW_DUPLICATES)) return false;
  const content = {
    ...id,
    values: id.values.map((_, row) => held.map(({ values }) => values[row]).join('\n')),
  };
  if (shareUnderSeveral(id, content) > 0.02) return true;

  const contacts = contactColumns(meanings, book);
  const isEvent =
    ['action', 'eventName', 'campaign', 'value'].some((field) => holds(meanings, 'field', field)) ||
    shape.keys.flatMap(wordsOf).some((word) => EVENT_WORDS.test(word));
  if (isEvent || distinctCount(id) < 2 || contacts.length < held.length) return false;
  // A limit of 1 would part those who come again, so any of them takes the word of another table.
  const own = loginSet(id, contacts);
  const isReferredTo = placed.some(({ set }) => {
    const comparison = compare(set, own);
    return 2 * comparison.common.length > set.size && !areTwoSystems(comparison);
  });
  return shares.every((share) => share <= (isReferredTo ? FEW_DUPLICATES : 0));
}

function isDoubtful(column: SampledColumn, { meanings, book }: Table): boolean {
  if (!spellingsOf(column.name).some((name) => WEAK_NAMES.test(name))) return false;
  const areFewWords = mostly(column, isWord) && 2 * distinctCount(column) <= filledValues(column).length;
  return (
    areFewWords ||
    contactColumns(meanings, book).some((contact) => shareUnderSeveral(contact, column) > FEW_DUPLICATES)
  );
}

/** The logins that are read already, also those that an edge list names `user`. */
function loginsRead({ shape, meanings, book }: Table): Logins[] {
  return meanings.flatMap((meaning): Logins[] => {
    const { column, readAs } = meaning;
    if (readAs?.kind === 'type' && isLogin(book.typeNamed(readAs.name)))
      return [{ shape, type: readAs.name, set: loginSet(column, contactColumns(meanings, book)) }];
    const types = typeColumnOf(meaning, shape)?.values ?? [];
    const hasUsers = types.some((name = '') => (usualTypeOf(name) ?? name.toLowerCase()) === 'user');
    return hasUsers ? [{ shape, type: 'user', set: new Map() }] : [];
  });
}

/** A type's name from a column's, or from its file's where that is only `id`. */
function newType(column: SampledColumn, shape: Shape, isTaken: (name: string) => boolean): string {
  const own = wordsOf(column.name).slice(-3);
  const file = wordsOf(shape.sources[0]!.replace(/^.*[/\\]|\.[^/\\]*$/g, '')).slice(0, 2);
  const words = own.join('') === 'id' ? [...file, 'id'] : own;
  const stem = words
    .filter((word) => /^[a-z]+$/.test(word))
    .join('_')
    .replace(/^(id)?$/, 'login_id');
  for (let number = 1; ; number++) {
    const name = number === 1 ? stem : `${stem}_${number}`;
    if (!isTaken(name)) return name;
  }
}

/** The type that other tables bear out, or else the first login type, unless they contradict it. A record has one of each. */
function typeFor(set: LoginSet, shape: Shape, placed: readonly Logins[], first: string): string | undefined {
  const judged = placed.map((other) => ({ ...other, ...compare(set, other.set) }));
  const barred = judged
    .filter((other) => other.shape === shape || areTwoSystems(other))
    .map(({ type }) => type);
  const agreed = judged.filter(({ agreeing }) => agreeing > 0).map(({ type }) => type);
  return [...agreed, first].find((type) => !barred.includes(type));
}

function misreadId(column: SampledColumn): Omit<Finding, 'advice'> {
  return {
    kind: 'customer_id',
    message: `${named(column)} is read as a message's ID, but looks like the customer's. One customer's rows are not joined, and each counts as activity.`,
    examples: examplesOf(filledValues(column)),
  };
}

export const ignoredLogins: Check = ({ shapes, meaningsOf, reader }) => {
  const { book } = reader.cleaner;
  const first = book.rules.types.find(isLogin);
  if (!first) return [];
  const tables = shapes.map((shape): Table => ({ shape, meanings: meaningsOf(shape), book }));
  const placed = tables.flatMap(loginsRead);
  const findings: Finding[] = [];

  const place = (column: SampledColumn, table: Table, finding: Omit<Finding, 'advice'>): void => {
    const { shape, meanings } = table;
    const set = loginSet(column, contactColumns(meanings, book));
    const shared = column === ownerOf(meanings) ? undefined : typeFor(set, shape, placed, first.name);
    const isTaken = (name: string): boolean =>
      book.typeNamed(name).listed || placed.some((other) => other.type === name);
    const type = shared ?? newType(column, shape, isTaken);
    const { mend, advice } = readingAs(type, column, shape, meanings);
    findings.push({
      ...finding,
      sources: shape.sources,
      mend: shared ? mend : { ...mend, listed: [loginType(type)] },
      advice: shared
        ? advice
        : `Read it as a login of its own, ${type}, since its values are not those of ${first.name}.`,
    });
    placed.push({ shape, type, set });
  };

  for (const table of tables) {
    const { shape, meanings } = table;
    for (const column of unreadColumns(meanings)) {
      const isLikely = likelyType(column) === 'user' && !isCategory(column, first.name, meanings, book);
      if (!isLikely && column !== ownerOf(meanings)) continue;
      if (knownTableOf(shape) || isDoubtful(column, table))
        findings.push({ ...mayBeRead(column, first.name), sources: shape.sources });
      else place(column, table, notRead(column));
    }
  }
  // Last, since a table that has a login has no customer's ID besides, and other tables' logins may refer to one.
  for (const table of tables) {
    const { shape, meanings } = table;
    const id = meanings.find(({ readAs, why }) => why === 'name' && readAs?.name === 'id')?.column;
    const isPlain = shape.kind !== 'native' && !knownTableOf(shape);
    if (id && isPlain && !placed.some((other) => other.shape === shape) && isCustomersId(id, table, placed))
      place(id, table, misreadId(id));
  }
  return findings;
};
