import { PartialRecord, type Piece } from './piece.js';
import { ArraySplitter } from './split-array.js';

const STARTS_AN_ARRAY = /^\s*\[/;

/** The records of a whole JSON document: an array's elements, or else the document itself. */
export function splitJsonBody(body: Buffer, maxBytes: number): Piece[] {
  if (!STARTS_AN_ARRAY.test(body.toString('utf8', 0, 4096)))
    return [new PartialRecord(maxBytes).finish(body, 1)];
  const splitter = new ArraySplitter(maxBytes);
  return [...splitter.push(body), ...splitter.end()];
}
