import { BrokenDatum, Cursor } from './cursor.js';
import { DatumReader } from './datum-reader.js';
import { parseSchema } from './schema.js';

/**
 * Decodes single datums of a schema, each to the value that its JSON would parse to. `JSON.stringify` loses nothing of it.
 * `references` are the schemas that it names, each after those that it names itself.
 *
 * Throws if a schema is invalid. The decoder throws a `BrokenDatum`, which quotes nothing from the bytes.
 */
export function avroDecoder(schema: string, references?: readonly string[]): (bytes: Buffer) => unknown {
  const reader = new DatumReader(parseSchema(schema, references));
  return (bytes) => {
    const cursor = new Cursor(bytes);
    const value = reader.read(cursor);
    if (!cursor.isAtEnd) throw new BrokenDatum('bytes are left over after its last field');
    if (cursor.sawInvalidText) throw new BrokenDatum('a string is not valid UTF-8', 'invalid_encoding');
    return value;
  };
}
