import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { text } from 'node:stream/consumers';
import { eachInput } from '../../../src/connectors/files/each-input.js';
import type { FileStore } from '../../../src/connectors/files/file-notes.js';
import { ingestFiles } from '../../../src/connectors/files/ingest-files.js';
import { contentOf, type Input } from '../../../src/connectors/files/input.js';
import { parseFileOptions } from '../../../src/connectors/files/options.js';
import { Report } from '../../../src/connectors/files/report.js';
import type { ParsedEvent } from '../../../src/events/event.js';
import { EventReader } from '../../../src/events/reader.js';
import { type IngestSettingsInput, parseIngestSettings } from '../../../src/events/settings.js';
import { keyedHash } from '../../../src/identity/keys.js';
import { parseRules, RuleBook, type RulesInput } from '../../../src/identity/rules.js';
import { scratchDir } from '../../support/cli.js';

export type Setup = Parameters<typeof parseFileOptions>[0] & {
  rules?: RulesInput;
  ingest?: IngestSettingsInput;
};

const folder = scratchDir();
let files = 0;

export function fileWith(content: string | Uint8Array, name = `file-${++files}`) {
  const path = join(folder, name);
  writeFileSync(path, content);
  return path;
}

export function readersFor(setup: Setup = {}) {
  const terminal = { text: '', write: (text: string) => (terminal.text += text) };
  const book = new RuleBook(parseRules(setup.rules));
  const reader = new EventReader(book, parseIngestSettings(setup.ingest));
  return { reader, options: parseFileOptions(setup), report: new Report(terminal), terminal, book };
}

/** A store that has notes, and an empty graph. */
export function notesInMemory(): FileStore {
  const notes = new Map<string, string>();
  return {
    keyOf: keyedHash('files'),
    linksOf: async () => [],
    backend: {
      note: async (name) => notes.get(name) ?? null,
      swapNote: async (name, expected, value) =>
        (notes.get(name) ?? null) === expected && !!notes.set(name, value),
      noteNames: async () => [...notes.keys()],
      entries: async (keys) => keys.map(() => undefined),
    },
  };
}

/** Reads files as `ingest` does, and gives what it would write and say. */
export async function readPaths(paths: string[], setup: Setup = {}, notes = notesInMemory()) {
  const readers = readersFor(setup);
  const events: ParsedEvent[] = [];
  const sink = {
    write: async (batch: readonly ParsedEvent[]) => batch.forEach((event) => events.push(event)),
    flush: async () => {},
  };
  const { counts, failure } = await ingestFiles(paths, readers, sink, notes);
  readers.report.end();
  return {
    events,
    ids: events.map(({ identifiers }) => identifiers),
    counts,
    failure,
    notices: readers.terminal.text,
  };
}

export function read(content: string | Uint8Array, setup: Setup = {}) {
  return readPaths([fileWith(content)], setup);
}

/** The people of an `identifier,person_id` file whose identifiers need no quotes, each sorted. */
export function peopleIn(csv: string) {
  const people = new Map<string, string[]>();
  for (const line of csv.trimEnd().split('\n').slice(1)) {
    const personId = line.slice(-32);
    if (!people.has(personId)) people.set(personId, []);
    people.get(personId)!.push(line.slice(0, -33));
  }
  return sorted([...people.values()]);
}

export function sorted(people: string[][]) {
  return people.map((person) => person.toSorted()).sort();
}

/** A new folder with these files, by their paths in it. */
export function folderWith(contents: Record<string, string | Uint8Array>) {
  const root = scratchDir();
  for (const [path, content] of Object.entries(contents)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), content);
  }
  return root;
}

/** What `profile` would be given of a file. */
export async function inputsOf(path: string, sheetBytes = Infinity) {
  const inputs: (Input & { text: string })[] = [];
  await eachInput(path, {
    input: async (input) => void inputs.push({ ...input, text: await text(contentOf(input)) }),
    failure: (_name, error) => {
      throw error;
    },
    notice: () => {},
    sheetBytes,
  });
  return inputs;
}
