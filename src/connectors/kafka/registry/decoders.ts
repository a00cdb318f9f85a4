import { BrokenDatum } from '../../../events/avro/cursor.js';
import { textOfDatum } from '../../../events/avro/text.js';
import { Problem } from '../../../events/outcome.js';
import { BrokenMessage } from '../../../events/protobuf/broken-message.js';
import { messageOf } from '../../../support/errors.js';
import type { RegisteredSchema } from './client.js';
import { type Frame, messageIn, type SchemaId } from './framing.js';

/** Gives a record as JSON, which is then read as any other. */
export type Decoder = (frame: Frame) => Buffer | Problem;

/** A library's message may quote a whole schema, and a dead letter's detail must stay small. */
const MAX_CAUSE_LENGTH = 300;

/** In place of a library's own words, which may quote bytes. */
const CUT_SHORT = { code: 'invalid_record', reason: 'it is cut short or malformed' } as const;

/** `maxBytes` bounds the JSON that a record may unfold to. */
export async function decoderOf(
  id: SchemaId,
  { type, text, references, isEncrypted }: RegisteredSchema,
  maxBytes: number,
): Promise<Decoder | Problem> {
  if (isEncrypted)
    return new Problem('invalid_schema', `Schema ${id} has a rule that encrypts, which is not supported.`);
  switch (type) {
    case 'JSON':
      return ({ data }) => data;
    case 'AVRO': {
      const { avroDecoder } = await import('../../../events/avro/decoder.js');
      return guarded(id, 'Avro', () => {
        const decode = avroDecoder(text, references);
        return ({ data }) => decode(data);
      });
    }
    case 'PROTOBUF': {
      const { protobufDecoder } = await import('../../../events/protobuf/decoder.js');
      return guarded(id, 'Protobuf', () => {
        const decode = protobufDecoder(text, references, maxBytes);
        return (frame) => {
          const { indexes, message } = messageIn(frame);
          return decode(indexes, message);
        };
      });
    }
    default:
      return new Problem('invalid_schema', `Schema ${id} is neither Avro, Protobuf nor JSON Schema.`);
  }
}

function guarded(id: SchemaId, type: string, compile: () => (frame: Frame) => unknown): Decoder | Problem {
  let decode: (frame: Frame) => unknown;
  try {
    decode = compile();
  } catch (error) {
    const cause = messageOf(error).slice(0, MAX_CAUSE_LENGTH).replace(/\.$/, '');
    return new Problem('invalid_schema', `Schema ${id} can't be read as ${type}: ${cause}.`);
  }
  return (frame) => {
    try {
      return Buffer.from(textOfDatum(decode(frame)));
    } catch (error) {
      const { code, reason } =
        error instanceof BrokenDatum || error instanceof BrokenMessage ? error : CUT_SHORT;
      return new Problem(code, `The record can't be decoded as ${type} of schema ${id}: ${reason}.`);
    }
  };
}
