/** What the rows of a seed file mean. It is a table if a header names a column of seeds, and otherwise a list. */
import { isUtf8 } from 'node:buffer';
import { findHeader, type Header } from '../../../connectors/files/header.js';
import type { Head } from '../../../connectors/files/input.js';
import { type RowBlock, rowBytes, rowCells, unquote } from '../../../connectors/files/row-block.js';
import { RowSplitter } from '../../../connectors/files/row-splitter.js';
import type { Cleaner } from '../../../events/cleaner.js';
import { MAX_RAW_VALUES } from '../../../events/limits.js';
import { identifierCell } from '../../../events/mapping/cells.js';
import { ColumnNames } from '../../../events/mapping/columns.js';
import { Problem } from '../../../events/outcome.js';
import { parsePartner } from '../../../events/partner.js';

const IDENTIFIER_HEADER = /^(identifier|id|device[ _-]?id|seed)s?$/i;
/** A pipe doesn't end it, since many identifiers hold one. */
const FIRST_CELL = /^ *(?:"[^"]*")*[^,;\t]*/;
const NOT_BLANK = /[^\s,;"]/;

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
    const first = this.headerOnFirstLine(head, knows) ?? findHeader(head, { knows, map: [] }, {});
    // A lone word such as "Seeds" may be a title over the header that ingest finds.
    const headers =
      first && !first.names.slice(1).some(Boolean) ? [findHeader(head, this.known, {}), first] : [first];
    this.header = headers.find((one) => one?.names.some((name) => this.typesOf(name).length > 0)) ?? null;

    const names = this.header?.names ?? [];
    this.columns = names
      .flatMap((name, place) => this.typesOf(name).map((type) => ({ place, type })))
      .slice(0, MAX_RAW_VALUES);
    this.partnerPlace = names.findIndex((name) => this.known.meaningOf(name)?.name === 'partner');
    this.mayBeList = this.header?.titleRows !== 0 || !names.some((name) => this.isExactName(name));
  }

  seedsOf(block: RowBlock, row: number): Seed[] {
    const { header, mayBeList } = this;
    const raw = rowBytes(block, row);
    const text = raw.toString();
    if (!header || block.lines[row]! < header.firstLine) {
      // A list has one seed a line, even where stray quotes make several lines one row.
      const lines = mayBeList ? text.split(/[\r\n]+/).filter((line) => NOT_BLANK.test(line)) : [];
      return lines.map((line) => ({ texts: this.lineTexts(line), mayBeTitle: header !== null }));
    }
    const cells = rowCells(block, row);
    if (!cells.some((cell) => NOT_BLANK.test(cell))) return [];
    const texts = this.rowTexts(cells);
    if (cells.length === 1 || cells.length !== header.names.length)
      texts.push(...this.rowTexts(splitAtOwnDelimiter(text)));
    if (mayBeList) texts.push(...this.lineTexts(text));
    return [
      {
        texts: [...new Set(texts)].filter((one) => !one.includes('\ufffd') || isUtf8(raw)),
        mayBeTitle: false,
      },
    ];
  }

  /** A row of data may hold a word such as "email" too, and must not displace a plain header above it. */
  private headerOnFirstLine({ bytes }: Head, knows: (name: string) => boolean): Header | null {
    const end = bytes.toString('latin1').search(/[\r\n]|$/);
    const header = findHeader({ bytes: bytes.subarray(0, end), whole: true }, { knows, map: [] }, {});
    return header?.names.slice(1).some((name) => this.isExactName(name)) ? header : null;
  }

  /** Under a type's name: the cell as ingest reads it, and then as it stands, where it may name its type itself. */
  private rowTexts(cells: readonly string[]): string[] {
    const partner = parsePartner(cells[this.partnerPlace]);
    return this.columns.flatMap(({ place, type }) => {
      const cell = cells[place]?.trim();
      if (!cell) return [];
      if (type === null) return this.untypedTexts(cell);
      const prefixed = this.cleaner.prefixedType(type, partner instanceof Problem ? null : partner);
      const value = identifierCell(cell);
      const asIngested =
        prefixed instanceof Problem || value instanceof Problem ? [] : [prefixed.prefix + value];
      return [...asIngested, cell.toLowerCase().startsWith(`${type}:`) ? cell : `${type}:${cell}`];
    });
  }

  private lineTexts(line: string): string[] {
    const whole = line.trim();
    const first = unquote(FIRST_CELL.exec(line)![0]).trim();
    return first === whole
      ? this.untypedTexts(whole)
      : [...this.untypedTexts(whole), ...this.untypedTexts(first)];
  }

  /** Lookups take a bare value for a device. A customer list is mostly emails and phones, which show what they are. */
  private untypedTexts(cell: string): string[] {
    const form = /^[^:@]+@[^:@]+$/.test(cell) ? 'email' : /^'?\+[\d ().-]+$/.test(cell) ? 'phone' : null;
    const types = this.cleaner.book.rules.types.filter(({ normalize }) => normalize === form);
    const texts = [cell, ...types.map(({ name }) => `${name}:${cell}`)];
    const value = identifierCell(cell);
    return value instanceof Problem || value === cell ? texts : [...texts, ...this.untypedTexts(value)];
  }

  /** The types to try for a column's cells. Null stands for whatever a cell says that it is. */
  private typesOf(name: string): (string | null)[] {
    if (this.cleaner.book.typeNamed(name.toLowerCase()).listed) return [name.toLowerCase()];
    const meaning = this.known.meaningOf(name) ?? this.known.usualMeaningOf(name);
    const types = meaning?.kind === 'type' ? [meaning.name] : [];
    return IDENTIFIER_HEADER.test(name) ? [...types, null] : types;
  }

  private isExactName(name: string): boolean {
    return IDENTIFIER_HEADER.test(name) || this.cleaner.book.typeNamed(name.toLowerCase()).listed;
  }
}

/** For a row that may not have the header's delimiter. No cells where it has none at all. */
function splitAtOwnDelimiter(line: string): string[] {
  const delimiter = line[FIRST_CELL.exec(line)![0].length];
  if (!delimiter) return [];
  return rowCells(new RowSplitter(delimiter.charCodeAt(0), Infinity).push(Buffer.from(line), true), 0);
}
