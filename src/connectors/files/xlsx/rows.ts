import { damaged } from '../compression.js';
import { GENERAL, numberText } from './numbers.js';
import { isTrue, type Workbook } from './workbook.js';
import { type Attributes, TextGatherer, type XmlHandler } from './xml.js';

export interface SheetRow {
  number: number;
  /** Text, or the number of a shared string. It ends with the last cell that is filled, and has holes for gaps. */
  cells: (string | number | undefined)[];
}

/** Sixteen times what Excel allows, since other writers go past that. */
const MAX_ROWS = 2 ** 24;
const MAX_COLUMNS = 2 ** 14;

/** An empty cell would pass for "no time" or "no partner". An error is counted or rejected. */
const NO_VALUE = '#VALUE!';

/** Gathers the rows of a sheet from its XML. */
export class RowGatherer implements XmlHandler {
  /** The rows that are complete and not empty. Whoever takes them removes them. */
  readonly rows: SheetRow[] = [];
  lastSharedString = -1;
  formulasWithNoValue = 0;
  private readonly gatherer = new TextGatherer();
  private inData = false;
  private row: SheetRow = { number: 0, cells: [] };
  private column = 0;
  private cell: Attributes = {};
  private isFormula = false;

  constructor(private readonly workbook: Pick<Workbook, 'formats' | 'from1904' | 'awaitsCalculation'>) {}

  open(element: string, attributes: Attributes): void {
    if (element === 'sheetData') this.inData = true;
    if (!this.inData) return;
    if (element === 'row') this.startRow(attributes);
    else if (element === 'c') this.startCell(attributes);
    else if (element === 'f') this.isFormula = true;
    this.gatherer.open(element);
  }

  text(text: string): void {
    this.gatherer.text(text);
  }

  close(element: string): void {
    if (element === 'sheetData') this.inData = false;
    if (!this.inData) return;
    this.gatherer.close(element);
    if (element === 'row' && this.row.cells.length > 0) this.rows.push(this.row);
    if (element !== 'c') return;
    const value = this.valueOf(this.gatherer.take());
    if (value !== '') this.row.cells[this.column - 1] = value;
  }

  private startRow({ r }: Attributes): void {
    const number = r === undefined ? this.row.number + 1 : Number(r);
    if (!(Number.isInteger(number) && number > this.row.number && number <= MAX_ROWS))
      throw damaged('workbook', `the row after ${this.row.number} is out of order`);
    this.row = { number, cells: [] };
    this.column = 0;
  }

  private startCell(cell: Attributes): void {
    this.column = cell.r === undefined ? this.column + 1 : columnOf(cell.r);
    if (this.column < 1 || this.column > MAX_COLUMNS)
      throw damaged('workbook', `a cell of row ${this.row.number} is in no column`);
    this.cell = cell;
    this.isFormula = false;
  }

  private valueOf(saved: string): string | number {
    const { t: type = 'n', s: style = '0' } = this.cell;
    const { formats, from1904, awaitsCalculation } = this.workbook;
    if (this.isFormula && type === 'n' && (saved === '' || (saved === '0' && awaitsCalculation))) {
      this.formulasWithNoValue++;
      return NO_VALUE;
    }
    if (saved === '') return '';
    if (type === 'n') return numberText(saved, formats[Number(style)] ?? GENERAL, from1904);
    if (type === 'b') return isTrue(saved) ? 'TRUE' : 'FALSE';
    if (type !== 's') return saved;
    this.lastSharedString = Math.max(this.lastSharedString, Number(saved));
    return Number(saved);
  }
}

/** 28 for `AB7`. */
function columnOf(reference: string): number {
  const letters = /^[A-Z]*/.exec(reference.toUpperCase())![0];
  let column = 0;
  for (const letter of letters) column = column * 26 + letter.charCodeAt(0) - 64;
  return column;
}
