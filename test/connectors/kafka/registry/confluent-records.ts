/**
 * Records as the serializers of @confluentinc/schemaregistry 1.10.1 wrote them, and the schemas that they were given.
 * That package brings the clients of four clouds, so its output is kept here in its place.
 */
import { descriptorOf, PROTO_TEXT } from '../../../events/protobuf/support.js';

/** Of every event. */
export const TIME = '2025-03-04T05:06:07.089Z';

const avro = (name: string, fields: object[]) =>
  JSON.stringify({ type: 'record', namespace: 'acme', name, fields });
const importing = (subject: string) => [{ name: 'who.proto', subject, version: 1 }];

/** By subject, each after those that it refers to. In a new registry, their IDs are 1 to 7. */
export const SCHEMAS = {
  ids: {
    schema: avro('Ids', [
      { name: 'user', type: ['null', 'string'] },
      { name: 'cookie', type: ['null', 'string'] },
    ]),
  },
  sync: {
    schema: avro('Sync', [
      { name: 'ids', type: 'acme.Ids' },
      { name: 'time', type: { type: 'long', logicalType: 'timestamp-micros' } },
      { name: 'action', type: { type: 'enum', name: 'Action', symbols: ['click', 'impression'] } },
    ]),
    references: [{ name: 'acme.Ids', subject: 'ids', version: 1 }],
  },
  who: { schemaType: 'PROTOBUF', schema: PROTO_TEXT.who },
  events: { schemaType: 'PROTOBUF', schema: PROTO_TEXT.events, references: importing('who') },
  compiledWho: { schemaType: 'PROTOBUF', schema: descriptorOf('who.proto') },
  compiledEvents: {
    schemaType: 'PROTOBUF',
    schema: descriptorOf('events.proto'),
    references: importing('compiledWho'),
  },
  loose: {
    schemaType: 'JSON',
    schema: '{"$schema":"http://json-schema.org/draft-07/schema#","type":"object"}',
  },
};

const hex = (text: string): Buffer => Buffer.from(text, 'hex');

/** Impressions, each of the user that it is listed under and the cookie `of-USER`. */
export const IMPRESSIONS = {
  avro: hex('000000000202086176726f020e6f662d6176726fd0a5c9afa7df970602'),
  proto: hex(
    '0000000004000a0d0a0475736572120570726f746f0a120a06636f6f6b696512086f662d70726f746f120b08bf949abe0610c090b82a1801',
  ),
  json: hex(
    '00000000077b22696473223a7b2275736572223a226a736f6e222c22636f6f6b6965223a226f662d6a736f6e227d2c2274696d65223a22323032352d30332d30345430353a30363a30372e3038395a222c22616374696f6e223a22696d7072657373696f6e227d',
  ),
};

/** A `Shop.Login` of this user and its cookie: under the compiled schema, and with a GUID in the header. */
export const LOGIN = {
  user: '9007199254740993',
  prefixed: hex(
    '00000000060404020a1e08818080808080801012136f662d39303037313939323534373430393933120b08bf949abe0610c090b82a',
  ),
  guid: '0f1e29c9-d64f-46a7-bd7c-5bb1c20e3d1a',
  header: hex('010f1e29c9d64f46a7bd7c5bb1c20e3d1a040402'),
  value: hex('0a1e08818080808080801012136f662d39303037313939323534373430393933120b08bf949abe0610c090b82a'),
};
