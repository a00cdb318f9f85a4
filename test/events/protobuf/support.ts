import { readFileSync } from 'node:fs';
import { createFileRegistry, fromBinary, fromJson, type JsonValue, toBinary } from '@bufbuild/protobuf';
import { FileDescriptorProtoSchema, FileDescriptorSetSchema } from '@bufbuild/protobuf/wkt';

const read = (name: string): Buffer => readFileSync(new URL(name, import.meta.url));

export const PROTO_TEXT = { events: String(read('events.proto')), who: String(read('who.proto')) };

/** After a change to those files: protoc --include_imports --descriptor_set_out=events.binpb events.proto */
export const compiled = createFileRegistry(fromBinary(FileDescriptorSetSchema, read('events.binpb')));

/** As clients other than Java's register a file. */
export function descriptorOf(file: string): string {
  return Buffer.from(toBinary(FileDescriptorProtoSchema, compiled.getFile(file)!.proto)).toString('base64');
}

export function messageOf(name: string, json: JsonValue) {
  return fromJson(compiled.getMessage(`acme.events.${name}`)!, json, { registry: compiled });
}

/** By protoc's reading of the schema and Buf's encoder, so with no code of ours or of our library's. */
export function encode(name: string, json: JsonValue): Buffer {
  return Buffer.from(toBinary(compiled.getMessage(`acme.events.${name}`)!, messageOf(name, json)));
}
