/** What a workbook says of itself: its sheets, and how to read their numbers. */
import { posix } from 'node:path';
import { UserError } from '../../../support/errors.js';
import { damaged } from '../compression.js';
import { printable } from '../file-names.js';
import type { ZipEntry } from '../zip.js';
import { type NumberFormat, numberFormat } from './numbers.js';
import { type Attributes, parseWholeXml } from './xml.js';

export interface Workbook {
  sheets: { name: string; hidden: boolean; part: ZipEntry }[];
  sharedStrings: ZipEntry | null;
  /** By a cell's style number. */
  formats: NumberFormat[];
  from1904: boolean;
  /** Set by writers that can't work out a formula, and save 0 for it. */
  awaitsCalculation: boolean;
}

/** `kind` is the last word of its type, which the strict and the transitional format share. */
interface Relationship {
  id: string;
  kind: string;
  path: string;
}

export async function readWorkbook(entries: readonly ZipEntry[]): Promise<Workbook> {
  const parts = new Map(entries.map((entry) => [entry.path.toLowerCase(), entry]));
  const partAt = (path: string): ZipEntry => {
    const part = parts.get(path.toLowerCase());
    if (!part) throw damaged('workbook', `it has no ${printable(path)}`);
    return part;
  };

  const main = (await relationshipsOf('', partAt)).find(({ kind }) => kind === 'officeDocument')?.path ?? '';
  if (main.endsWith('.bin'))
    throw new UserError(
      'unsupported_file',
      'The file is a binary workbook (.xlsb). Save it as .xlsx or CSV.',
    );
  const elements = main === '' ? [] : await elementsOf(partAt(main));
  const named = (name: string): Attributes[] =>
    elements.filter(([element]) => element === name).map(([, attributes]) => attributes);
  if (named('workbook').length === 0)
    throw new UserError('unsupported_file', 'The file is an Office document, but not a workbook.');

  const related = await relationshipsOf(main, partAt);
  const partOfKind = (wanted: string): ZipEntry | null =>
    parts.get(related.find(({ kind }) => kind === wanted)?.path.toLowerCase() ?? '') ?? null;
  const sheets = named('sheet').flatMap((sheet) => {
    const id = Object.entries(sheet).find(([attribute]) => attribute.endsWith(':id'))?.[1];
    const target = related.find((relationship) => relationship.id === id);
    if (!target) throw damaged('workbook', 'a sheet is missing');
    // The others are charts and macros.
    if (target.kind !== 'worksheet') return [];
    return [
      { name: sheet.name ?? '', hidden: (sheet.state ?? 'visible') !== 'visible', part: partAt(target.path) },
    ];
  });
  const styles = partOfKind('styles');
  return {
    sheets,
    sharedStrings: partOfKind('sharedStrings'),
    formats: styles ? await formatsIn(styles) : [],
    from1904: isTrue(named('workbookPr')[0]?.date1904),
    awaitsCalculation: isTrue(named('calcPr')[0]?.fullCalcOnLoad),
  };
}

export function isTrue(value: string | undefined): boolean {
  return value === '1' || value === 'true';
}

async function elementsOf(part: ZipEntry): Promise<[element: string, attributes: Attributes][]> {
  const elements: [string, Attributes][] = [];
  await parseWholeXml(part, { open: (element, attributes) => elements.push([element, attributes]) });
  return elements;
}

/** The parts that a part refers to. The empty path is the package itself. */
async function relationshipsOf(path: string, partAt: (path: string) => ZipEntry): Promise<Relationship[]> {
  const folder = posix.dirname(path);
  const elements = await elementsOf(partAt(posix.join(folder, '_rels', `${posix.basename(path)}.rels`)));
  return elements.map(([, { Id = '', Type = '', Target = '' }]) => ({
    id: Id,
    kind: posix.basename(Type),
    path: posix.resolve('/', folder, Target).slice(1),
  }));
}

async function formatsIn(styles: ZipEntry): Promise<NumberFormat[]> {
  const codes = new Map<number, string | undefined>();
  const ids: number[] = [];
  // Named styles and conditional formats have the same elements, in lists of their own.
  let list = '';
  await parseWholeXml(styles, {
    open(element, { numFmtId, formatCode }) {
      if (element === 'numFmts' || element === 'cellXfs') list = element;
      if (list === 'numFmts' && element === 'numFmt') codes.set(Number(numFmtId), formatCode);
      if (list === 'cellXfs' && element === 'xf') ids.push(Number(numFmtId ?? 0));
    },
    close(element) {
      if (element === list) list = '';
    },
  });
  return ids.map((id) => numberFormat(id, codes.get(id)));
}
