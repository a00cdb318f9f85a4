import { holdsIdentifiers } from '../../../events/mapping/row.js';
import type { RuleBook } from '../../../identity/rules.js';
import { isLogin, type Mend } from '../config.js';
import { named, perShape, type Scene } from '../finding.js';
import type { Meaning } from '../meanings.js';
import type { SampledColumn, Shape } from '../shapes.js';
import { examplesOf, filledValues, frequencies, isEmail, isRandomId, mostly } from '../values.js';

const KINDS =
  'mobile|desktop|tablet|phone|smartphone|laptop|computer|pc|tv|smart ?tv|ctv|console|wearable|web|app|other|bot';
const SYSTEMS =
  'ios|ipados|android|windows|mac|macos|mac os x|macintosh|linux|chrome|safari|firefox|edge|opera|roku|apple|samsung';
const STATES =
  'yes|no|y|n|on|off|accepted|declined|rejected|granted|denied|enabled|disabled|new|returning|registered|free|paid|premium|user|cookie|device';
const MAKES =
  'iphone|ipad|ipod|macbook|pixel|galaxy|samsung|redmi|xiaomi|huawei|oneplus|oppo|vivo|moto|nokia';
/** One of these words, or a model such as `iPhone14,2`, `Pixel 7 Pro` or `SM-G991B`. */
const CATEGORY = new RegExp(
  `^(?:${KINDS}|${SYSTEMS}|${STATES}|(?:${MAKES})(?:\\d+,\\d+|(?: [\\w+()]{1,8}){0,4})|sm-[a-z]\\d{3}\\w{0,3})$`,
  'i',
);

/** One device, email or login is seldom seen with this many of another type, and a category nearly always is. */
const MANY_OTHERS = 5;
/** For logins, which even a family's tablet has few of. */
const MANY_LOGINS = 4;

/** Whether most of a column's cells hold a value that is seen with at least `least` values of the other. */
function isShared(column: SampledColumn, other: SampledColumn, least: number): boolean {
  const seenWith = new Map<string, Set<string>>();
  column.values.forEach((value, row) => {
    const far = other.values[row];
    if (value !== undefined && far !== undefined)
      seenWith.set(value, (seenWith.get(value) ?? new Set<string>()).add(far));
  });
  return mostly(column, (value) => (seenWith.get(value)?.size ?? 0) >= least);
}

/** Whether a column would be a category if it were read as this type. */
export function isCategory(
  column: SampledColumn,
  type: string,
  meanings: readonly Meaning[],
  book: RuleBook,
): boolean {
  const values = filledValues(column);
  const distinct = new Set(values).size;
  // In a few rows that don't repeat, "tablet" may be what somebody calls a device.
  if (mostly(column, (value) => CATEGORY.test(value)) && values.length >= 3 && distinct < values.length)
    return true;
  if (
    values.length < 10 ||
    distinct === 1 ||
    distinct * 3 > values.length ||
    mostly(column, (value) => isRandomId(value) || isEmail(value))
  )
    return false;

  const isDevice = book.typeNamed(type).kind === 'device';
  const areWords = mostly(column, (value) => !/\d/.test(value) || /\p{L} /u.test(value));
  return meanings.some(({ column: other, readAs }) => {
    if (other === column || readAs?.kind !== 'type') return false;
    const far = book.typeNamed(readAs.name);
    if (isDevice)
      return (
        (isLogin(far) && isShared(column, other, MANY_LOGINS)) ||
        (areWords && isShared(column, other, MANY_OTHERS))
      );
    // A login does have many cookies, but not many people's emails.
    return far.kind === 'profile' && areWords && isShared(column, other, 2 * MANY_OTHERS);
  });
}

/** No map reaches into a format. Its type goes whole, unless other records hold real identifiers of it. */
function mendFor(shape: Shape, { column, readAs }: Meaning, scene: Scene): { mend: Mend; advice: string } {
  if (!column.isOfFormat)
    return { mend: { columns: { shape, map: { [column.name]: null } } }, advice: 'Leave it out.' };
  const type = readAs!.name;
  const isElsewhere = scene.shapes.some((other) =>
    scene.meaningsOf(other).some((meaning) => meaning.column !== column && meaning.readAs?.name === type),
  );
  if (!isElsewhere && !filledValues(column).some(isRandomId))
    return { mend: { types: { [column.name]: null } }, advice: 'Leave that type out.' };
  const values = frequencies(filledValues(column).filter((value) => !isRandomId(value)));
  return { mend: { placeholders: values.map(([value]) => ({ type, value })) }, advice: 'Drop those values.' };
}

export const categories = perShape((shape, meanings, scene) =>
  meanings
    .filter(
      ({ column, readAs }) =>
        holdsIdentifiers(readAs) &&
        readAs?.kind === 'type' &&
        isCategory(column, readAs.name, meanings, scene.reader.cleaner.book),
    )
    .map((meaning) => {
      const values = filledValues(meaning.column);
      return {
        kind: 'category',
        message:
          `${named(meaning.column)} is read as identifiers, but looks like a category or a model's name: ` +
          `${new Set(values).size} values in ${values.length} records. Strangers who share a value become one person.`,
        examples: examplesOf(values),
        ...mendFor(shape, meaning, scene),
      };
    }),
);
