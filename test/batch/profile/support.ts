import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect } from 'vitest';
import { parse } from 'yaml';
import { peopleCsv } from '../../../src/batch/people-csv.js';
import { configText } from '../../../src/batch/profile/config-text.js';
import { diagnose } from '../../../src/batch/profile/diagnose.js';
import { sampleFiles } from '../../../src/batch/profile/sample-files.js';
import { summarize } from '../../../src/batch/profile/summary.js';
import { readIntoGraph } from '../../../src/batch/resolve-files.js';
import { splitIdentifier } from '../../../src/identity/identifier.js';
import { keyedHash } from '../../../src/identity/keys.js';
import { MemoryGraph } from '../../../src/identity/memory/memory-graph.js';
import { settingsFrom } from '../../../src/runtime/settings/load.js';
import { readersFor, type Setup } from '../../connectors/files/support.js';
import { scratchDir } from '../../support/cli.js';

/** Writes files into a new folder, and gives it. */
export function folderWith(files: Record<string, string | Uint8Array>) {
  const folder = scratchDir();
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** The values of each person in `resolve`'s output, whatever their types. */
export function peopleIn(csv: string): string[][] {
  const people = new Map<string, string[]>();
  for (const row of csv.trim().split('\n').slice(1)) {
    const comma = row.lastIndexOf(',');
    const personId = row.slice(comma);
    people.set(personId, [...(people.get(personId) ?? []), splitIdentifier(row.slice(0, comma)).value]);
  }
  return [...people.values()];
}

/** Each list's values are all in one person, who is no other list's. */
export function expectPeople(people: string[][], expected: string[][]) {
  const holding = (values: string[]) =>
    people.filter((person) => values.some((value) => person.includes(value)));
  for (const values of expected) expect(holding(values)).toEqual([expect.arrayContaining(values)]);
  expect(holding(expected.flat())).toHaveLength(expected.length);
}

/** Profiles files, and resolves them under the config that it writes, read back from its text. */
export async function profiled(files: Record<string, string | Uint8Array>, setup: Setup = {}, size = 30_000) {
  const folder = folderWith(files);
  const paths = Object.keys(files).map((name) => join(folder, name));
  const { reader, options, book } = readersFor(setup);
  const given = { rules: book.rules, ingest: reader.settings };
  const sample = await sampleFiles(paths, reader, options, size);
  const diagnosis = diagnose(sample.sources, given, options, Date.now());
  const text = configText(diagnosis, given, null, []);

  const config = parse(text);
  settingsFrom(config, {}, { env: {} });
  const readers = readersFor(config);
  const graph = new MemoryGraph(readers.book);
  const { counts } = await readIntoGraph(paths, readers, graph);
  const people = peopleIn(Buffer.concat([...peopleCsv(graph.resolve(), keyedHash(''))]).toString());
  const profile = summarize(sample, diagnosis);
  return { ...profile, kinds: profile.findings.map(({ kind }) => kind), text, config, counts, people };
}

export const csv = (header: string, count: number, row: (n: number) => string) =>
  [header, ...Array.from({ length: count }, (_, n) => row(n)), ''].join('\n');

export const jsonl = (records: object[]) => records.map((record) => `${JSON.stringify(record)}\n`).join('');

export const uuid = (n: number) => `${n.toString(16).padStart(8, '0')}-8246-4ba4-ae5b-76104861e7dc`;
