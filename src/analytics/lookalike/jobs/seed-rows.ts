/** What the rows of a seed file mean. It is a table if a header names a column of seeds, and otherwise a list. */
import { isUtf8 } from 'node:buffer';
import { identifierCell } from '../../../connectors/files/cells.js';
import { ColumnNames } from '../../../connectors/files/columns.js';
import { findHeader, type Header } from '../../../connectors/files/header.js';
import type { Head } from '../../../connectors/files/input.js';
import { rowCells, unquote } from '../../../connectors/files/row-block.js';
import { RowSplitter } from '../../../connectors/files/row-splitter.js';
import type { Cleaner } from '../../../events/cleaner.js';
import { MAX_RAW_VALUES } from '../../../events/limits.js';
import { Problem } from '../../../events/outcome.js';
import { parsePartner } from '../../../events/partner.js';

const IDENTIFIER_HEADER = /^(identifier|id|device[ _-]?id|seed)s?$/i;
/** Not a pipe, which many identifiers hold. */
const FIRST_DELIMITER = /^ *(?:"[^"]*")*[^,;\t]*([,;\t])/;

export interface Seed {
  /** The texts that it may mean. The first that is known wins. */
  texts: string[];
  /** Such a line counts as a seed only if it is known. */
  mayBeTitle: boolean;
}

export class SeedRows {
  /** Null for a list. */
  readonly header: Header | null;
  private readonly known: ColumnNames;
  private readonly columns: { place: number; type: string | null }[];
  private readonly partnerPlace: number;
  /** A header below the first line, or in another spelling, may be just a line of a list. */
  private readonly mayBeList: boolean;

  constructor(
    head: Head,
    private readonly cleaner: Cleaner,
  ) {
    this.known = new ColumnNames(cleaner, []);
    const knows = (name: string): boolean => this.known.knows(name) || this.isExactName(name);
    const first = findHeader(head, { knows, map: [] }, {});
    // A lone word such as "Seeds" may be a title over the header that ingest finds.
    const headers =
      first?.names.filter(Boolean).length === 1 ? [findHeader(head, this.known, {}), first] : [first];
    this.header = headers.find((one) => one?.names.some((name) => this.typesOf(name).length > 0)) ?? null;

    const names = this.header?.names ?? [];
    this.columns = names
      .flatMap((name, place) => this.typesOf(name).map((type) => ({ place, type })))
      .slice(0, MAX_RAW_VALUES);
    this.partnerPlace = names.findIndex((name) => this.known.meaningOf(name)?.name === 'partner');
    this.mayBeList = this.header?.titleRows !== 0 || !names.some((name) => this.isExactName(name));
  }

  seedsOf(line: number, raw: Buffer, cells: string[]): Seed[] {
    const { header, mayBeList } = this;
    const text = raw.toString();
    if (!header || line < header.firstLine) {
      // A list has one seed a line, even where stray quotes make several lines one row.
      const lines = mayBeList ? text.split(/[\r\n]+/).filter((one) => splitLine(one).some(Boolean)) : [];
      return lines.map((one) => ({ texts: this.lineTexts(one), mayBeTitle: header !== null }));
    }
    // A row that the header's delimiter leaves whole may have another.
    const splits = [cells.map((cell) => cell.trim()), ...(cells.length === 1 ? [splitLine(text)] : [])];
    if (splits.some((split) => !split.some(Boolean))) return [];
    const texts = [
      ...splits.flatMap((split) => this.rowTexts(split)),
      ...(mayBeList ? this.lineTexts(text) : []),
    ];
    const decoded = isUtf8(raw) ? texts : texts.filter((one) => !one.includes('\ufffd'));
    return [{ texts: [...new Set(decoded)], mayBeTitle: false }];
  }

  /** Under a type's name: the cell as ingest reads it, and then as it stands, where it may name its type itself. */
  private rowTexts(cells: readonly string[]): string[] {
    const partner = parsePartner(cells[this.partnerPlace]);
    return this.columns.flatMap(({ place, type }) => {
      const cell = cells[place];
      if (!cell) return [];
      if (type === null) return this.untypedTexts(cell);
      const scope = this.cleaner.namespace(type, partner instanceof Problem ? null : partner);
      const value = identifierCell(cell);
      const asIngested = scope instanceof Problem || value instanceof Problem ? [] : [scope.prefix + value];
      return [...asIngested, cell.toLowerCase().startsWith(`${type}:`) ? cell : `${type}:${cell}`];
    });
  }

  private lineTexts(line: string): string[] {
    return [...new Set([line.trim(), splitLine(line)[0]!].flatMap((text) => this.untypedTexts(text)))];
  }

  /** Lookups take a bare value for a device. A customer list is mostly emails and phones, which show what they are. */
  private untypedTexts(cell: string): string[] {
    const value = identifierCell(cell);
    return (value instanceof Problem || value === cell ? [cell] : [cell, value]).flatMap((text) => {
      const form = /^[^:@]+@[^:@]+$/.test(text) ? 'email' : /^'?\+[\d ().-]+$/.test(text) ? 'phone' : null;
      const types = this.cleaner.book.rules.types.filter(({ normalize }) => normalize === form);
      return [text, ...types.map(({ name }) => `${name}:${text}`)];
    });
  }

  /** The types to try for a column's cells. Null stands for whatever a cell says that it is. */
  private typesOf(name: string): (string | null)[] {
    if (this.cleaner.book.typeNamed(name.toLowerCase()).listed) return [name.toLowerCase()];
    const meaning = this.known.meaningOf(name);
    const types = meaning?.kind === 'type' ? [meaning.name] : [];
    return IDENTIFIER_HEADER.test(name) ? [...types, null] : types;
  }

  private isExactName(name: string): boolean {
    return IDENTIFIER_HEADER.test(name) || this.cleaner.book.typeNamed(name.toLowerCase()).listed;
  }
}

/** The cells of a line that has no header to give its delimiter. */
function splitLine(line: string): string[] {
  const delimiter = FIRST_DELIMITER.exec(line)?.[1];
  if (!delimiter) return [unquote(line).trim()];
  const block = new RowSplitter(delimiter.charCodeAt(0), Infinity).push(Buffer.from(line), true);
  return rowCells(block, 0).map((cell) => cell.trim());
}
