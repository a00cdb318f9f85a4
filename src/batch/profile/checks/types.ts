/** Types that the rules treat wrongly. */
import { listNames } from '../../../events/mapping/columns.js';
import { splitIdentifier } from '../../../identity/identifier.js';
import type { IdentifierType } from '../../../identity/rules.js';
import { isLogin, loginType } from '../config.js';
import type { Check, Finding } from '../finding.js';
import { typeSuggestedBy, wordsOf } from '../names.js';
import { labelsOf, type Trial } from '../trial.js';
import { examplesOf, filledValues, isEmail, isRandomId } from '../values.js';

const LOGIN_WORDS =
  /^(customer|cust|crm|member|membership|loyalty|login|subscriber|user|username|shopper|account)(id|no|number)?$/;
const ANONYMOUS_WORDS = /^(anon|anonymous|pseudo|domain|network|device|cookie|session|visitor|agent)$/;

/** The distinct values of each type that the sample's events hold. */
export function valuesByType({ people }: Trial): Map<string, string[]> {
  const byType = new Map<string, string[]>();
  for (const { type, value } of people.flat().map(splitIdentifier)) {
    if (!byType.get(type)?.push(value)) byType.set(type, [value]);
  }
  return byType;
}

/** Whether some event has two values of the type, and so would be rejected under a limit of 1. */
function comesInPairs({ events }: Trial, type: string): boolean {
  return events.some(
    ({ identifiers }) => identifiers.filter((id) => splitIdentifier(id).type === type).length > 1,
  );
}

export const unlistedLogins: Check = ({
  shapes,
  trial,
  reader: {
    cleaner: { book },
  },
}) =>
  [...valuesByType(trial())].flatMap(([name, values]): Finding[] => {
    if (book.typeNamed(name).listed) return [];
    const examples = examplesOf(values);
    const heading = `The type ${listNames([name])} is not in the rules, so it is taken for the weakest kind of device.`;
    const contact = values.every(isEmail) ? 'email' : typeSuggestedBy(name);
    if ((contact === 'email' || contact === 'phone') && book.typeNamed(contact).listed) {
      const message = `${heading} It looks like ${contact}s, which then match no other ${contact}.`;
      return [
        {
          kind: 'unlisted_login',
          message,
          examples,
          mend: { types: { [name]: contact } },
          advice: `Read it as ${contact}.`,
        },
      ];
    }
    // OpenRTB's sources, such as uidapi.com, are no logins of ours.
    const words = name.includes('.') ? [] : wordsOf(name);
    const isNamedSo =
      words.some((word) => LOGIN_WORDS.test(word)) && !words.some((word) => ANONYMOUS_WORDS.test(word));
    const isMarkedSo =
      shapes.some(({ authenticated }) => authenticated.has(name)) && (contact ?? 'user') === 'user';
    if (!(isNamedSo || isMarkedSo || contact === 'user') || comesInPairs(trial(), name)) return [];
    const message = `${heading} It looks like a login, and with no limit, two who share a browser become one person.`;
    return [
      {
        kind: 'unlisted_login',
        message,
        examples,
        mend: { listed: [loginType(name)] },
        advice: 'List it as a login, with a limit of 1.',
      },
    ];
  });

export const emailLogins: Check = ({
  trial,
  reader: {
    cleaner: { book },
  },
}) => {
  const types = [...valuesByType(trial()).keys()].map((name) => book.typeNamed(name));
  const email = book.rules.types.find(
    ({ name, normalize }) => normalize === 'email' && types.some((type) => type.name === name),
  );
  // Under `plain` the user wants no limit.
  if (!email || email.limit === null || types.some(isLogin) || comesInPairs(trial(), email.name)) return [];
  const isEmailId = (id: string): boolean => book.typeOf(id).name === email.name;
  const isDevice = (id: string): boolean => book.typeOf(id).kind === 'device' && book.typeOf(id).listed;
  if (!trial().events.some(({ identifiers }) => identifiers.some(isEmailId) && identifiers.some(isDevice)))
    return [];
  const joined = trial()
    .people.map((members) => members.filter(isEmailId))
    .filter(({ length }) => length > 1);
  return [
    {
      kind: 'email_login',
      message: `Emails are the only login here, and a person may have ${email.limit} of them. So people who share a device become one.`,
      examples: examplesOf(
        joined.map((emails) => emails.map((id) => splitIdentifier(id).value).join(' and ')),
      ),
      mend: { listed: [{ ...email, limit: 1 }] },
      advice: `Give ${email.name} a limit of 1.`,
    },
  ];
};

/** A distinct ID is read as a login in one event and as anonymous in another. */
export const posthogIds: Check = ({
  shapes,
  reader: {
    settings,
    cleaner: { book },
  },
}) => {
  const columns = shapes.filter(({ kind }) => kind === 'posthog').flatMap((shape) => shape.columns);
  const valuesOf = (test: (type: IdentifierType) => boolean): string[] =>
    columns.filter(({ name }) => test(book.typeNamed(name))).flatMap(filledValues);
  const logins = new Set(valuesOf(isLogin));
  const both = valuesOf(({ kind }) => kind === 'device').filter((value) => logins.has(value));
  if (both.length === 0 || settings.posthogLogins === 'identified') return [];
  return [
    {
      kind: 'two_types',
      message:
        'A PostHog ID is read as a login in some events and as an anonymous ID in others, so one ID is two identifiers, often in two people.',
      examples: examplesOf(both),
      mend: { posthogLogins: 'identified' },
      advice: 'Take an ID for a login only where an event says that it is one.',
    },
  ];
};

/** Only long values count: that user 17 and cookie 17 both exist says nothing. */
export const valuesInTwoTypes: Check = ({
  shapes,
  trial,
  reader: {
    cleaner: { book },
  },
}) => {
  const firstSeen = new Map<string, { type: string; label: string }>();
  const byPair = new Map<string, string[]>();
  for (const [id, label] of labelsOf(trial())) {
    const { type, value } = splitIdentifier(id);
    const first = firstSeen.get(value.toLowerCase());
    if (!first && (isRandomId(value) || isEmail(value))) firstSeen.set(value.toLowerCase(), { type, label });
    if (!first || first.type === type || first.label === label) continue;
    const pair = [first.type, type].sort((one, other) => book.compare(`${one}:`, `${other}:`)).join(':');
    if (!byPair.get(pair)?.push(value)) byPair.set(pair, [value]);
  }

  const renamed = new Set<string>();
  return [...byPair].flatMap(([pair, values]): Finding[] => {
    const [stronger, weaker] = pair.split(':').map((name) => book.typeNamed(name)) as [
      IdentifierType,
      IdentifierType,
    ];
    const finding = {
      kind: 'two_types' as const,
      message: `The same ID is both ${listNames([stronger.name])} and ${listNames([weaker.name])} in ${values.length} case${values.length === 1 ? '' : 's'}, and so in two people.`,
      examples: examplesOf(values),
    };
    if (stronger.kind === 'profile') {
      if (isLogin(stronger) && shapes.some(({ kind }) => kind === 'posthog')) return [];
      return [
        {
          ...finding,
          advice: `Have the producer send it under one type. If all of ${weaker.name} is ${stronger.name}, say so in ingest.types.`,
        },
      ];
    }
    // The weaker of two listed types is the more general: an `idfa` is a `device`.
    const [from, to] = weaker.listed ? [stronger.name, weaker.name] : [weaker.name, stronger.name];
    if (renamed.has(from) || renamed.has(to)) return [];
    renamed.add(from);
    return [{ ...finding, mend: { types: { [from]: to } }, advice: `Read ${from} as ${to}.` }];
  });
};
