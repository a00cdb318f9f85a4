/** Logins of several systems that are read as one system's, so that each one's user 17 is the same customer. */
import { listNames } from '../../../events/mapping/columns.js';
import { isLogin } from '../config.js';
import { type Check, type Finding, named, perShape } from '../finding.js';
import { areTwoSystems, comparePairs, contactColumns, type LoginSet, loginSets } from '../login-sets.js';
import { columnsOfType, holds, unreadColumns } from '../meanings.js';
import { spellingsOf } from '../names.js';
import { examplesOf, filledValues, isEmail, isRandomId } from '../values.js';

const PARTNER = /^(partner|tenant)(id|name|key|code)?$/;
/** One login often serves all of these, so it takes emails that say otherwise. */
const MAYBE_PARTNER =
  /^(brand|site|shop|store|publisher|client|org|organi[sz]ation|company|workspace|app|source|system|market|region)(id|name|key|code)?$/;

export function mayNamePartners(name: string): boolean {
  return spellingsOf(name).some((each) => PARTNER.test(each) || MAYBE_PARTNER.test(each));
}

export const ignoredPartners = perShape((shape, meanings, { reader }) => {
  const { book } = reader.cleaner;
  if (holds(meanings, 'field', 'partner')) return [];
  const logins = columnsOfType(meanings, book, (type) => isLogin(type) && type.scope === 'partner');
  const contacts = contactColumns(meanings, book);
  const column = unreadColumns(meanings).find(({ name, values }) => {
    if (!mayNamePartners(name)) return false;
    const pairs = logins.flatMap((login) => comparePairs(loginSets(login, contacts, (row) => values[row])));
    if (pairs.some(areTwoSystems)) return true;
    // Two systems would not come upon the same long ID.
    const mayCollide = pairs.some(({ common }) => common.some((id) => !isRandomId(id) && !isEmail(id)));
    const isNamedSo = spellingsOf(name).some((each) => PARTNER.test(each));
    return isNamedSo && mayCollide && pairs.every(({ agreeing }) => agreeing === 0);
  });
  if (!column) return [];
  return [
    {
      kind: 'ignored_partner',
      message: `${named(column)} looks like a partner's name, and is not read. Two partners' customers who have the same login become one person.`,
      examples: examplesOf(filledValues(column)),
      mend: { columns: { shape, map: { [column.name]: 'partner' } } },
      advice: 'Read it as partner.',
    },
  ];
});

/** No map can tell two files with one header apart. */
export const loginClashes: Check = ({ shapes, meaningsOf, reader }) => {
  const { book } = reader.cleaner;
  return book.rules.types.filter(isLogin).flatMap((type): Finding[] => {
    const byFile = new Map<string, LoginSet>();
    for (const shape of shapes) {
      const meanings = meaningsOf(shape);
      if (holds(meanings, 'field', 'partner') || type.scope !== 'partner') continue;
      for (const column of columnsOfType(meanings, book, ({ name }) => name === type.name)) {
        const sets = loginSets(column, contactColumns(meanings, book), (row) => shape.sourceOf[row]!.name);
        for (const [file, set] of sets) byFile.set(file, set);
      }
    }
    const clash = comparePairs(byFile).find((pair) => pair.clashing.length > 0 && areTwoSystems(pair));
    if (!clash) return [];
    return [
      {
        kind: 'login_clash',
        message: `The same values of ${listNames([type.name])} have other emails from file to file, so they may be two systems' logins. Strangers then become one person.`,
        examples: examplesOf(clash.clashing),
        sources: clash.keys,
        advice: `If ${clash.keys.join(' and ')} are from two systems, put each in a folder of its own, named partner=NAME.`,
      },
    ];
  });
};
