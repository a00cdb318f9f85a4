import type { Json, TextFormat } from '../question.js';

export function parse(text: string, format: TextFormat): Json {
  if (format === 'text' || text === '') return text;
  if (format === 'csv') return parseCsv(text);
  if (format === 'json') return JSON.parse(text) as Json;
  return text
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line) as Json);
}

/** Columns are held by their place, so a table may gain one only at its end. */
function parseCsv(text: string): Json {
  const table: string[][] = [[]];
  for (const [whole, quoted, plain = '', end] of text.matchAll(
    /(?:"((?:[^"]|"")*)"|([^,\r\n]*))(,|\r?\n|$)/g,
  )) {
    if (whole === '' && table.at(-1)!.length === 0) break;
    table.at(-1)!.push(quoted?.replaceAll('""', '"') ?? plain);
    if (end !== ',') table.push([]);
  }
  const [header = [], ...rows] = table.slice(0, -1);
  return {
    columns: Object.fromEntries(header.entries()),
    rows: rows.map((row) =>
      Object.fromEntries(row.map((cell, place) => [header[place] ?? place, valueOf(cell)])),
    ),
  };
}

/** Fractions become numbers, to be compared as those in JSON are. */
function valueOf(cell: string): Json {
  return /^-?\d+\.\d+$/.test(cell) ? Number(cell) : cell;
}
