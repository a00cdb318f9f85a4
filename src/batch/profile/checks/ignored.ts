/** Identifiers and times that are not read, or are read as something else. */
import { holdsIdentifiers } from '../../../events/mapping/row.js';
import { dateOrderProvenBy } from '../../../events/time.js';
import type { RuleBook } from '../../../identity/rules.js';
import { isLogin, loginType, type Mend } from '../config.js';
import { type Finding, named, perShape } from '../finding.js';
import { holds, type Meaning, unreadColumns } from '../meanings.js';
import type { SampledColumn, Shape } from '../shapes.js';
import {
  examplesOf,
  filledValues,
  isEmail,
  isPhone,
  isRandomId,
  isRecentTime,
  mostly,
  typeSuggestedBy,
  wordsOf,
} from '../values.js';
import { isCategory } from './category.js';
import { knownTableOf } from './known-table.js';

/** IDs of things, which repeat as a visitor's does. */
const NOT_A_PERSONS =
  /^(session|visit|order|transaction|event|message|request|product|item|sku|campaign|ad|creative|page|view|group|account|org|company|tenant|trace|insert|cart|checkout|store|app|site|project|source|batch|file|load)$/;
const TIME_WORDS = /^(time|timestamp|tstamp|ts|date|datetime|at|on|when|epoch|seen|day|logged|occurred)$/;
const NOT_THE_EVENTS =
  /^(birth|birthday|born|dob|expiry|expires|expiration|due|until|valid|first|signup|registered|joined)$/;

function likelyType(column: SampledColumn): string | undefined {
  const type = /^\d+$/.test(column.name) && mostly(column, isEmail) ? 'email' : typeSuggestedBy(column.name);
  const isHash = (value: string): boolean => /^[0-9a-f]{32,}$/i.test(value);
  if (type === 'email') return mostly(column, (value) => isEmail(value) || isHash(value)) ? type : undefined;
  if (type === 'phone') return mostly(column, (value) => isPhone(value) || isHash(value)) ? type : undefined;
  // A client's number is a customer's, and Google's client ID is a cookie.
  if (type === 'cookie' && /^client/i.test(column.name) && !mostly(column, isRandomId)) return undefined;
  return mostly(column, (value) => /\s|^(true|false|0|1)$/i.test(value)) ? undefined : type;
}

/** An event has one login of a type, so a second column of logins gets a type of its own. */
function mendFor(shape: Shape, column: SampledColumn, type: string, isTaken: boolean): Mend {
  if (!isTaken) return { columns: { shape, map: { [column.name]: type } } };
  const own = wordsOf(column.name).slice(-3).join('_');
  return { columns: { shape, map: { [column.name]: own } }, listed: [loginType(own)] };
}

/** A mapped column displaces one that was read for its usual name, unless that is mapped too. */
function keepingUsual(mend: Mend, meanings: readonly Meaning[], type: string): Mend {
  const usual = meanings.filter(({ why, readAs }) => why === 'usual name' && readAs?.name === type);
  const kept = Object.fromEntries(usual.map(({ column }) => [column.name, type]));
  return { ...mend, columns: { shape: mend.columns!.shape, map: { ...kept, ...mend.columns!.map } } };
}

export const ignoredIdentifiers = perShape(
  (
    shape,
    meanings,
    {
      reader: {
        cleaner: { book },
      },
    },
  ) => {
    // A known table's docs have the last word on its own columns, but users add theirs.
    const isKnown = knownTableOf(shape) !== undefined;
    let hasUser = holds(meanings, 'type', 'user');
    return unreadColumns(meanings).flatMap((column): Finding[] => {
      const type = likelyType(column);
      const examples = examplesOf(filledValues(column));
      if (type === undefined || !book.typeNamed(type).listed)
        return isKnown ? [] : possibleIdentifier(column, meanings);
      if (isCategory(column, type, meanings, book) || (isKnown && type !== 'email' && type !== 'phone'))
        return [];
      const mend = keepingUsual(mendFor(shape, column, type, type === 'user' && hasUser), meanings, type);
      hasUser ||= type === 'user';
      const message = `${named(column)} looks like identifiers, and is not read. The links that it would make are lost.`;
      return [
        {
          kind: 'ignored_identifier',
          message,
          examples,
          mend,
          advice: `Read it as ${mend.columns!.map[column.name]}.`,
        },
      ];
    });
  },
);

/** Values that may be a person's under a name that doesn't say whose. Reading them could join strangers. */
function possibleIdentifier(column: SampledColumn, meanings: readonly Meaning[]): Finding[] {
  const values = filledValues(column);
  const words = wordsOf(column.name);
  const isLost = !meanings.some(({ readAs }) => holdsIdentifiers(readAs));
  const isId =
    mostly(column, isRandomId) &&
    !mostly(column, (value) => isRecentTime(value, Infinity)) &&
    /^(id|uid|uuid|guid|hash|token|\d+)$/.test(words.at(-1) ?? '');
  const mayBeOne =
    mostly(column, isEmail) ||
    ((isId || (isLost && words.at(-1) === 'id')) && (isLost || new Set(values).size < 0.9 * values.length));
  if (!mayBeOne || words.some((word) => NOT_A_PERSONS.test(word))) return [];
  const type = mostly(column, isEmail) ? 'email' : 'cookie';
  return [
    {
      kind: 'ignored_identifier',
      message: `${named(column)} may hold identifiers, and is not read. Its name doesn't say whose they are.`,
      examples: examplesOf(values),
      advice: `If they are the same person's as the rest of the record, map it to a type, such as ${type}.`,
    },
  ];
}

/** A message's ID comes again only with the same record. In a list of customers, each email has one row. */
function isCustomersId(id: SampledColumn, meanings: readonly Meaning[], book: RuleBook): boolean {
  const held = meanings.filter(({ readAs }) => readAs?.kind === 'type');
  const types = held.map(({ readAs }) => book.typeNamed(readAs!.name));
  if (held.length === 0 || types.some(isLogin)) return false;
  const contents = new Map<string, Set<string>>();
  id.values.forEach((value, row) => {
    const content = JSON.stringify(held.map(({ column }) => column.values[row]));
    if (value !== undefined) contents.set(value, (contents.get(value) ?? new Set<string>()).add(content));
  });
  const differing = [...contents.values()].filter(({ size }) => size > 1).length;
  // The login's limit would part an email that comes under several IDs, as it does in a list of orders.
  const isOneToAnId = ({ column }: Meaning): boolean => {
    const pairs = new Set(
      column.values.flatMap((value, row) => (value === undefined ? [] : [`${value} ${id.values[row]}`])),
    );
    return pairs.size <= 1.05 * new Set(filledValues(column)).size;
  };
  if (!held.some(isOneToAnId)) return false;
  if (differing > 0.02 * contents.size) return true;
  const isEvent = ['action', 'eventName', 'campaign', 'value'].some((field) =>
    holds(meanings, 'field', field),
  );
  return (
    !isEvent && contents.size > 1 && types.every(({ kind }) => kind === 'profile') && held.every(isOneToAnId)
  );
}

export const customerIds = perShape(
  (
    shape,
    meanings,
    {
      reader: {
        cleaner: { book },
      },
    },
  ) => {
    const id = meanings.find(({ readAs, why }) => why === 'name' && readAs?.name === 'id')?.column;
    const login = book.rules.types.find(isLogin);
    if (!id || !login || shape.kind === 'native' || knownTableOf(shape) || !isCustomersId(id, meanings, book))
      return [];
    return [
      {
        kind: 'customer_id',
        message: `${named(id)} is read as a message's ID, but looks like the customer's. One customer's rows are not joined, and each counts as activity.`,
        examples: examplesOf(filledValues(id)),
        mend: { columns: { shape, map: { [id.name]: login.name } } },
        advice: `Read it as ${login.name}.`,
      },
    ];
  },
);

export const ignoredTimes = perShape((shape, meanings, { now }) => {
  if (holds(meanings, 'field', 'time')) return [];
  const isTime = (column: SampledColumn): boolean => {
    const words = wordsOf(column.name);
    // A bare number needs its name to be a time, since an ID may be as large.
    const isSure =
      words.some((word) => TIME_WORDS.test(word)) ||
      mostly(column, (value) => /\d[-/.: ]\d+[-/.: ]/.test(value));
    return (
      isSure &&
      !words.some((word) => NOT_THE_EVENTS.test(word)) &&
      mostly(column, (value) => isRecentTime(value, now))
    );
  };
  const distinct = (column: SampledColumn): number => new Set(filledValues(column)).size;
  // A load's date is the same in many rows, and an event's own is not.
  const [column] = unreadColumns(meanings)
    .filter(isTime)
    .sort((one, other) => distinct(other) - distinct(one));
  if (!column) return [];
  return [
    {
      kind: 'ignored_time',
      message: `${named(column)} looks like a time, and is not read. Records are then dated as they arrive, so a shared device may go to the wrong person.`,
      examples: examplesOf(filledValues(column)),
      mend: { columns: { shape, map: { [column.name]: 'time' } } },
      advice: 'Read it as time.',
    },
  ];
});

/** A file proves its own order, but a record that comes alone, by HTTP or Kafka, can't. */
export const dateOrders = perShape((_, meanings, { reader }) => {
  const time = meanings.find(({ readAs, why }) => readAs?.name === 'time' && why !== 'fallback')?.column;
  if (!time || reader.settings.dateOrder !== null) return [];
  const orders = new Set(filledValues(time).map(dateOrderProvenBy));
  if (!orders.has('either')) return [];
  const examples = examplesOf(filledValues(time).filter((value) => dateOrderProvenBy(value) === 'either'));
  const message = `${named(time)} has dates that may have the day or the month first. They are rejected, unless other rows of their file prove which.`;
  if (orders.has('dmy') === orders.has('mdy'))
    return [{ kind: 'date_order', message, examples, advice: 'Set ingest.dateOrder to dmy or mdy.' }];
  const dateOrder = orders.has('dmy') ? 'dmy' : 'mdy';
  return [
    {
      kind: 'date_order',
      message,
      examples,
      mend: { dateOrder },
      advice: `Read them as ${dateOrder}, as the other dates are.`,
    },
  ];
});
