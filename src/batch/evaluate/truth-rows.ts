/** What the columns and rows of a truth table mean. */
import { identifierCell } from '../../events/mapping/cells.js';
import { Problem } from '../../events/outcome.js';
import { UserError } from '../../support/errors.js';

/** A row as it was written, or why it can't be read. The rows of Parquet and Avro are numbered from 1 in place of lines. */
export type TruthRow = { line: number; identifier: string; person: string } | { line: number; cause: string };

/** The places of the two columns. */
export interface TruthColumns {
  identifier: number;
  person: number;
}

/** The likeliest first, in lower case and without separators. */
const NAMES: Record<keyof TruthColumns, string[]> = {
  identifier: ['identifier', 'identifiers', 'id', 'deviceid', 'device'],
  person: [
    'trueperson',
    'truth',
    'person',
    'personid',
    'cluster',
    'clusterid',
    'entity',
    'entityid',
    'owner',
  ],
};

/** What exports write for a missing value, and clustering tools for noise. Read as a name, it would make one person of all such rows. */
const MISSING =
  /^(?:null|NULL|[Nn]one|NaN|nan|NA|<NA>|-1|#?[Nn]\/[Aa]|\\N|[Uu]nknown|UNKNOWN|undefined|[-?])?$/;
const SPREADSHEET_ERROR = /^#(?:REF!|VALUE!|DIV\/0!|NAME\?|NUM!|NULL!|ERROR!)$/;
const NOT_ASCII = /[^ -~]/;
const ROUNDED = /^\d(?:[.,]\d+)?E\+\d+$/i;
const TYPED_OR_ADDRESS = /[:@]/;

export function nameKey(name: string): string {
  return name.toLowerCase().replace(/[\s"_-]/g, '');
}

export function isTruthName(name: string): boolean {
  const key = nameKey(name);
  return NAMES.identifier.includes(key) || NAMES.person.includes(key);
}

/** Null where the cells are no header. Of two columns, one known name is enough. */
export function namedColumns(names: readonly string[]): TruthColumns | null {
  const keys = names.map(nameKey);
  const [identifier, person] = [NAMES.identifier, NAMES.person].map((known) => {
    const name = known.find((each) => keys.includes(each));
    if (name === undefined) return undefined;
    if (keys.indexOf(name) === keys.lastIndexOf(name)) return keys.indexOf(name);
    throw new UserError('invalid_truth', `Two columns are named "${name}".`);
  });
  if (identifier !== undefined && person !== undefined) return { identifier, person };

  const filled = keys.flatMap((key, place) => (key === '' ? [] : [place]));
  const other = filled.find((place) => place !== (identifier ?? person));
  if (filled.length !== 2 || other === undefined || TYPED_OR_ADDRESS.test(keys[other]!)) return null;
  if (identifier !== undefined) return { identifier, person: other };
  return person === undefined ? null : { identifier: other, person };
}

/** For a table whose columns have no known names. `filled` has the places of those that hold anything. */
export function columnsByPlace(filled: readonly number[]): TruthColumns {
  if (filled.length === 2) return { identifier: filled[0]!, person: filled[1]! };
  throw new UserError(
    'invalid_truth',
    filled.length < 2
      ? 'It needs two columns, an identifier and its person, with a comma, semicolon, tab or | between them.'
      : `It has ${filled.length} columns. Name the two to read "identifier" and "person" in a header.`,
  );
}

export function truthRow(line: number, identifierText: string, personText: string): TruthRow {
  const [identifier, person] = [identifierCell(identifierText.trim()), identifierCell(personText.trim())];
  if (identifier instanceof Problem) return { line, cause: identifier.detail };
  if (identifier === '') return { line, cause: 'The row has no identifier.' };
  if (person instanceof Problem || ROUNDED.test(person) || ROUNDED.test(identifier))
    return { line, cause: 'A spreadsheet has rounded or regrouped a number in the row. Export it as text.' };
  if (MISSING.test(person) || SPREADSHEET_ERROR.test(person))
    return { line, cause: 'The row has no person.' };
  if (identifier.includes('\ufffd') || person.includes('\ufffd'))
    return { line, cause: 'The row has a character that could not be decoded. Save the file as UTF-8.' };
  // A name is the same whether its accents are composed or not, and its digits wide or narrow.
  return { line, identifier, person: NOT_ASCII.test(person) ? person.normalize('NFKC') : person };
}
