/** An Avro file's records: as a table's rows, or as JSON records where what matters is nested. */
import { allCells } from '../../../events/mapping/columns.js';
import { Problem, rejected } from '../../../events/outcome.js';
import type { Piece } from '../../../events/piece.js';
import { takePiece } from '../read-file.js';
import type { Reading } from '../reading.js';
import { type TypedColumn, type TypedTable, typedTable } from '../typed-table.js';
import { cellOf, columnsOf, hasLostText } from './columns.js';
import { type AvroRecord, avroRecords, openAvro, textOfRecord } from './records.js';

/** A record's number, from 1, stands in for its line. */
type Take = (record: AvroRecord, line: number) => void;

const NOT_UTF8 = new Problem('invalid_encoding', 'A string in the Avro record is not valid UTF-8.');

/** Hands each record to `reading`, and pauses after each page. */
export async function* readAvro(reading: Reading): AsyncGenerator<void> {
  const file = await openAvro(reading.input);
  reading.report.omitEncodingHint();
  const columns = columnsOf(file.type);
  const table = columns && typedTable(columns, reading);
  const take = table ? asRows(reading, table, columns) : asJson(reading);
  let line = 0;
  for await (const records of avroRecords(file, (position) => reading.report.advance(position))) {
    for (const record of records) take(record, ++line);
    yield;
  }
}

export function pieceOf(record: AvroRecord, line: number): Piece {
  const piece = { bytes: Buffer.from(textOfRecord(record)), line };
  return record.hasInvalidText ? { ...piece, problem: NOT_UTF8 } : piece;
}

function asJson(reading: Reading): Take {
  return (record, line) => {
    const text = textOfRecord(record);
    const outcome = record.hasInvalidText ? null : reading.reader.read(text, reading.contextAt(line));
    if (outcome?.status === 'accepted') reading.take(outcome, line, () => Buffer.from(text));
    // The longer way, which also opens a batch.
    else takePiece(reading, pieceOf(record, line), line);
  };
}

function asRows(reading: Reading, table: TypedTable, columns: readonly TypedColumn[]): Take {
  const read = columns.map(({ name }, place) => (table.selected.includes(place) ? name : null));
  return (record, line) => {
    const cells = allCells(
      table,
      read.map((name) => (name === null ? null : cellOf(record, name))),
    );
    const outcome = hasLostText(record, cells)
      ? rejected(NOT_UTF8)
      : reading.reader.readRow(table.columns, cells, reading.contextAt(line));
    reading.take(outcome, line, () => Buffer.from(textOfRecord(record)));
  };
}
