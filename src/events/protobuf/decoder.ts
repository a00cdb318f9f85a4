import { BrokenMessage } from './broken-message.js';
import { withJsonNames } from './json-names.js';
import { MessageReader } from './message-reader.js';
import { ProtobufSchema } from './schema.js';

/**
 * Decodes the messages of a .proto file, each to a value that JSON can carry. `references` are the files that it
 * imports, and `maxBytes` bounds that JSON.
 *
 * Throws if a schema is invalid. The decoder throws for broken bytes, and quotes nothing from them.
 */
export function protobufDecoder(
  text: string,
  references: readonly string[],
  maxBytes: number,
): (indexes: readonly number[], bytes: Buffer) => unknown {
  const schema = new ProtobufSchema(text, references);
  return (indexes, bytes) => {
    const type = schema.messageAt(indexes);
    if (!type) throw new BrokenMessage('its message indexes lead to no message of the schema');
    return withJsonNames(new MessageReader(schema, maxBytes).read(type, bytes));
  };
}
