import type { RuleBook } from '../../../identity/rules.js';
import { isLogin, type Mend } from '../config.js';
import { type Finding, named, perShape, type Scene } from '../finding.js';
import { columnsOfType, type Meaning, typeColumnOf } from '../meanings.js';
import { wordsOf } from '../names.js';
import type { SampledColumn, Shape } from '../shapes.js';
import {
  distinctCount,
  examplesOf,
  filledValues,
  frequencies,
  isEmail,
  isRandomId,
  isShared,
  isWord,
  mostly,
} from '../values.js';

const WORDS = new Set(
  [
    'mobile desktop tablet phone smartphone laptop notebook computer pc smart connected tv smarttv ctv console',
    'wearable watch web browser app other bot',
    'handy rechner mobil movil escritorio ordenador celular computador tableta ordinateur portable tablette',
    'i ios pad ipados android windows mac os x macos macintosh linux chrome safari firefox edge opera roku apple',
    'yes no y n on off accepted declined rejected granted denied enabled disabled success failed failure active',
    'inactive new returning registered free paid premium user cookie device',
  ].flatMap((line) => line.split(' ')),
);
const MAKES =
  'iphone|ipad|ipod|macbook|pixel|galaxy|samsung|redmi|xiaomi|huawei|oneplus|oppo|vivo|moto|nokia';
/** Such as `iPhone14,2`, `Pixel 7 Pro` or `SM-G991B`. */
const MODEL = new RegExp(
  `^(?:(?:${MAKES})(?:\\d+,\\d+|(?: [\\w+()]{1,8}){0,4})|sm-[a-z]\\d{3}\\w{0,3})$`,
  'i',
);

/** One device, email or login is seldom seen with this many of another type, and a category nearly always is. */
const MANY_OTHERS = 5;
/** For logins, emails and phones, which even a family's tablet has few of. */
export const MANY_PROFILES = 4;
/** For values that may be real IDs, where there are only other devices to judge by. */
const VERY_MANY_OTHERS = 20;

function isCategoryValue(value: string): boolean {
  const words = wordsOf(value);
  return MODEL.test(value) || (words.length > 0 && words.every((word) => WORDS.has(word)));
}

/** In a few rows that don't repeat, "tablet" may be what somebody calls a device. */
function holdsCategoryValues(column: SampledColumn): boolean {
  const { length } = filledValues(column);
  return length >= 3 && distinctCount(column) < length && mostly(column, isCategoryValue);
}

/** Whether a column would be a category if it were read as this type. */
export function isCategory(
  column: SampledColumn,
  type: string,
  meanings: readonly Meaning[],
  book: RuleBook,
): boolean {
  if (holdsCategoryValues(column)) return true;
  const [{ length }, distinct] = [filledValues(column), distinctCount(column)];
  if (
    distinct === 1 ||
    2 * distinct > length ||
    mostly(column, (value) => isRandomId(value) || isEmail(value))
  )
    return false;

  const others = meanings.filter((meaning) => meaning.column !== column);
  const logins = columnsOfType(others, book, isLogin);
  const profiles = columnsOfType(others, book, ({ kind }) => kind === 'profile');
  const devices = columnsOfType(others, book, ({ kind }) => kind === 'device');
  const isSharedBy = (columns: readonly SampledColumn[], least: number): boolean =>
    columns.some((other) => isShared(column, other, least));
  const areWords = mostly(column, (value) => isWord(value) || /\p{L} /u.test(value));

  // A login does have many cookies, but not many people's emails.
  if (book.typeNamed(type).kind === 'profile') return areWords && isSharedBy(profiles, 2 * MANY_OTHERS);
  if (areWords) return isSharedBy(logins, 2) || isSharedBy([...profiles, ...devices], MANY_OTHERS);
  return profiles.length > 0 ? isSharedBy(profiles, MANY_PROFILES) : isSharedBy(devices, VERY_MANY_OTHERS);
}

type Remedy = { mend: Mend; advice: string };

function dropValues(column: SampledColumn, type: string): Remedy {
  const values = frequencies(filledValues(column).filter((value) => !isRandomId(value)));
  return { mend: { placeholders: values.map(([value]) => ({ type, value })) }, advice: 'Drop those values.' };
}

/** No map reaches into a format. Its type goes whole, unless other records hold real identifiers of it. */
function remedyFor(shape: Shape, column: SampledColumn, type: string, scene: Scene): Remedy {
  if (!column.isOfFormat)
    return { mend: { columns: { shape, map: { [column.name]: null } } }, advice: 'Leave it out.' };
  const isElsewhere = scene.shapes.some((other) =>
    scene.meaningsOf(other).some((meaning) => meaning.column !== column && meaning.readAs?.name === type),
  );
  return isElsewhere || filledValues(column).some(isRandomId)
    ? dropValues(column, type)
    : { mend: { types: { [column.name]: null } }, advice: 'Leave that type out.' };
}

function findingOf(column: SampledColumn, remedy: Remedy): Finding {
  const values = filledValues(column);
  return {
    kind: 'category',
    message:
      `${named(column)} is read as identifiers, but looks like a category or a model's name: ` +
      `${distinctCount(column)} values in ${values.length} records. Strangers who share a value become one person.`,
    examples: examplesOf(values),
    ...remedy,
  };
}

/** In an edge list, each type's rows are judged apart. */
function typedCategories(column: SampledColumn, types: SampledColumn, book: RuleBook): Finding[] {
  return frequencies(filledValues(types)).flatMap(([type]) => {
    const values = column.values.map((value, row) => (types.values[row] === type ? value : undefined));
    const ofType = { ...column, name: type, isOfFormat: true, values };
    const { name } = book.typeNamed(type.toLowerCase());
    return holdsCategoryValues(ofType) ? [findingOf(ofType, dropValues(ofType, name))] : [];
  });
}

export const categories = perShape((shape, meanings, scene) => {
  const { book } = scene.reader.cleaner;
  return meanings.flatMap((meaning) => {
    const { column, readAs } = meaning;
    const types = typeColumnOf(meaning, shape);
    if (types) return typedCategories(column, types, book);
    if (readAs?.kind !== 'type' || !isCategory(column, readAs.name, meanings, book)) return [];
    return [findingOf(column, remedyFor(shape, column, readAs.name, scene))];
  });
});
