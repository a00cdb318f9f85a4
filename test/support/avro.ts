/** Avro as avsc writes it. Its writer shares no code with our reader. */
import { randomBytes } from 'node:crypto';
import { deflateRawSync } from 'node:zlib';
import avsc from 'avsc';

const typeOf = (schema: unknown) => avsc.Type.forSchema(schema as avsc.Schema);
const LONG = typeOf('long');
const METADATA = typeOf({ type: 'map', values: 'bytes' });

export const long = (value: number) => LONG.toBuffer(value);

export function recordOf(fields: Record<string, unknown>, name = 'Row') {
  return { type: 'record', name, fields: Object.entries(fields).map(([name, type]) => ({ name, type })) };
}

export function datumOf(schema: unknown, value: unknown) {
  return typeOf(schema).toBuffer(value);
}

/** A container file's header, and then each of its blocks, which are given as they are to be stored. */
export function containerParts(schema: unknown, codec: string, blocks: [count: number, stored: Buffer][]) {
  const sync = randomBytes(16);
  const metadata = { 'avro.schema': Buffer.from(JSON.stringify(schema)), 'avro.codec': Buffer.from(codec) };
  return [
    Buffer.concat([Buffer.from('Obj\x01'), METADATA.toBuffer(metadata), sync]),
    ...blocks.map(([count, stored]) => Buffer.concat([long(count), long(stored.length), stored, sync])),
  ];
}

export function avroFile(schema: unknown, rows: Iterable<unknown>, { perBlock = 100, deflate = false } = {}) {
  const type = typeOf(schema);
  const blocks: [number, Buffer][] = [];
  const datums: Buffer[] = [];
  const endBlock = () => {
    const count = datums.length;
    const bytes = Buffer.concat(datums.splice(0));
    if (count > 0) blocks.push([count, deflate ? deflateRawSync(bytes) : bytes]);
  };
  for (const row of rows) if (datums.push(type.toBuffer(row)) === perBlock) endBlock();
  endBlock();
  return Buffer.concat(containerParts(schema, deflate ? 'deflate' : 'null', blocks));
}
