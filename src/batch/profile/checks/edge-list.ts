import type { ColumnMap } from '../../../events/mapping/column-map.js';
import { listNames } from '../../../events/mapping/columns.js';
import { usualTypeOf } from '../../../events/mapping/names.js';
import { holdsIdentifiers } from '../../../events/mapping/row.js';
import type { EventReader } from '../../../events/reader.js';
import { TYPE_NAME } from '../../../identity/rules.js';
import { describeMap, type Finding, perShape, type Scene } from '../finding.js';
import { type Meaning, unreadColumns } from '../meanings.js';
import { typeSuggestedBy, wordsOf } from '../names.js';
import type { SampledColumn, Shape } from '../shapes.js';
import { examplesOf, filledValues, frequencies, isEmail, isRecentTime, mostly } from '../values.js';

const MAX_TYPES = 40;
const TYPE_WORDS = new Set(['type', 'types', 'kind', 'namespace', 'ns', 'scheme', 'label']);
const KINDS_OF_DEVICE = /^(mobile|phone|ctv|handy|movil|celular|portable|telefon[eo]?|telephone)$/i;
const VALUE_WORDS = new Set([
  'id',
  'ids',
  'identifier',
  'identifiers',
  'identity',
  'value',
  'val',
  'key',
  'node',
  'name',
]);
/** How the two ends of an untyped list are commonly named. */
const ENDS = [
  'a b',
  '1 2',
  'source target',
  'source destination',
  'src dst',
  'src dest',
  'from to',
  'left right',
  'l r',
  'u v',
];

/** What is left of a name once the words for "type" and "value" are gone: `a` of both `id_a` and `type_a`. */
function stemOf({ name }: SampledColumn): string {
  return wordsOf(name)
    .filter((word) => !TYPE_WORDS.has(word) && !VALUE_WORDS.has(word))
    .join(' ');
}

function isKnownType(name: string, { cleaner }: EventReader): boolean {
  return cleaner.book.typeNamed(name.toLowerCase()).listed || typeSuggestedBy(name) !== undefined;
}

/** `device_type` holds few words too, but they are no identifier types. */
function namesTypes(column: SampledColumn, reader: EventReader): boolean {
  const names = frequencies(filledValues(column)).map(([name]) => name);
  const isSure = (name: string): boolean => isKnownType(name, reader) && !KINDS_OF_DEVICE.test(name);
  return names.length <= MAX_TYPES && names.some(isSure) && mostly(column, (name) => TYPE_NAME.test(name));
}

function typedEnds(
  meanings: readonly Meaning[],
  reader: EventReader,
): [value: SampledColumn, type: SampledColumn][] {
  const unread = unreadColumns(meanings);
  const types = unread.filter(
    (column) =>
      namesTypes(column, reader) &&
      (/^\d+$/.test(column.name) || wordsOf(column.name).some((word) => TYPE_WORDS.has(word))),
  );
  // `id` and `value` are fields by their names, but here they hold the identifier.
  const fields = meanings.filter(
    ({ readAs, why }) => why === 'name' && (readAs?.name === 'id' || readAs?.name === 'value'),
  );
  const values = [...unread, ...fields.map(({ column }) => column).reverse()].filter(
    (column) => !types.includes(column),
  );
  // With no header, the types stand all before their values, or all after.
  const step = types[0]?.name === '1' ? 1 : -1;
  return types.flatMap((type): [SampledColumn, SampledColumn][] => {
    const isItsValue = (column: SampledColumn): boolean =>
      /^\d+$/.test(type.name)
        ? Number(column.name) === Number(type.name) + step
        : stemOf(column) === stemOf(type);
    const value = values.find(isItsValue);
    return value ? [[value, type]] : [];
  });
}

function typedList(shape: Shape, meanings: readonly Meaning[], reader: EventReader): Finding[] {
  const ends = typedEnds(meanings, reader);
  if (ends.length === 0) return [];
  const map: ColumnMap = Object.fromEntries(ends.map(([value, type]) => [value.name, `@${type.name}`]));
  const names = ends.flatMap(([, type]) => filledValues(type));
  const renamed = frequencies(names.map((name) => name.toLowerCase())).flatMap(
    ([name]): [string, string][] => {
      const type =
        reader.cleaner.book.typeNamed(name).listed || usualTypeOf(name) ? undefined : typeSuggestedBy(name);
      // Logins of two systems may share a value, so each stays a type of its own.
      return type && type !== 'user' && reader.cleaner.book.typeNamed(type).listed ? [[name, type]] : [];
    },
  );
  const types = Object.fromEntries(renamed);
  return [
    {
      kind: 'edge_list',
      message: `The identifiers in ${listNames(Object.keys(map))} have their types in other columns, and are not read.`,
      examples: examplesOf(names),
      mend: { columns: { shape, map, exclusive: true }, types },
      advice: `Read ${describeMap({ ...map, ...types })}.`,
    },
  ];
}

function startsWithType(value: string, reader: EventReader): boolean {
  const [type, rest] = value.split(':');
  return rest !== undefined && isKnownType(type!, reader);
}

function endType(end: SampledColumn): string {
  const type = mostly(end, isEmail) ? 'email' : typeSuggestedBy(end.name.replace(/[\W_]*[ab12]$/i, ''));
  // One event may have only one login, so a list of logins can't be read as such.
  return type === undefined || type === 'user' ? 'cookie' : type;
}

function untypedList(shape: Shape, meanings: readonly Meaning[], { reader, now }: Scene): Finding[] {
  if (meanings.some(({ readAs }) => holdsIdentifiers(readAs))) return [];
  const unread = unreadColumns(meanings).filter(
    (column) => !mostly(column, (value) => isRecentTime(value, now) && /\D/.test(value)),
  );
  const areEnds = (one: SampledColumn, other: SampledColumn): boolean =>
    ENDS.includes([one, other].map((end) => stemOf(end).replace(/^(\w+ )(?=(a|b|1|2)$)/, '')).join(' '));
  const one = unread.find((first) => unread.some((second) => areEnds(first, second)));
  const other = one && unread.find((second) => areEnds(one, second));
  if (!one || !other) return [];
  const heading = `The columns ${listNames([one.name, other.name])} look like the two ends of a link, and are not read.`;
  const examples = examplesOf([...filledValues(one), ...filledValues(other)]);
  if ([one, other].every((end) => mostly(end, (value) => startsWithType(value, reader)))) {
    // Read as they stand, the logins among them would have no limit.
    const advice = 'Export each end as two columns, its type and its value, and profile that.';
    return [{ kind: 'edge_list', message: `${heading} Each value starts with its type.`, examples, advice }];
  }

  const ones = new Set(filledValues(one));
  const isOneType = filledValues(other).some((value) => ones.has(value)) && endType(one) !== endType(other);
  const map = Object.fromEntries([one, other].map((end) => [end.name, isOneType ? 'cookie' : endType(end)]));
  return [
    {
      kind: 'edge_list',
      message: `${heading} Nothing names their types.`,
      examples,
      mend: { columns: { shape, map, exclusive: true } },
      advice: `Read ${describeMap(map)}. If one of them holds logins, change it to user.`,
    },
  ];
}

export const edgeLists = perShape((shape, meanings, scene) => {
  const typed = typedList(shape, meanings, scene.reader);
  return typed.length > 0 ? typed : untypedList(shape, meanings, scene);
});
