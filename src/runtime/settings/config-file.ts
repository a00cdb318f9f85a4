import { readFileSync } from 'node:fs';
import { LineCounter, parseDocument } from 'yaml';
import { decodeText } from '../../connectors/files/encoding.js';
import { messageOf, UserError } from '../../support/errors.js';

export function isMapping(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function parseYaml(text: string): unknown {
  const lineCounter = new LineCounter();
  const document = parseDocument(text, { lineCounter, prettyErrors: false, merge: true });
  // The parser's own wording can quote the file, and the file can hold secrets.
  const faults = [...document.errors, ...document.warnings].map(({ code, pos }) => {
    const { line, col } = lineCounter.linePos(pos[0]);
    return `line ${line}, column ${col}: ${code.toLowerCase().replaceAll('_', ' ')}`;
  });
  if (faults.length > 0) throw new Error(`it is not valid YAML or JSON (${faults.join('; ')})`);
  try {
    return document.toJS();
  } catch {
    throw new Error('a YAML alias has no anchor or repeats too often. Quote a value that starts with "*"');
  }
}

/** A config file's contents, not yet validated. JSON is read as the YAML that it also is. */
export function readConfigFile(path: string): Record<string, unknown> {
  try {
    const contents = parseYaml(decodeText(readFileSync(path))) ?? {};
    if (!isMapping(contents)) throw new Error('expected settings by name, such as "rules: plain"');
    // A heading whose lines are all commented out reads as null.
    return Object.fromEntries(Object.entries(contents).filter(([, value]) => value !== null));
  } catch (error) {
    const missing = (error as NodeJS.ErrnoException).code === 'ENOENT';
    const cause = missing ? 'there is no such file' : messageOf(error);
    throw new UserError('invalid_settings', `Cannot read the config file ${path}: ${cause}.`);
  }
}
