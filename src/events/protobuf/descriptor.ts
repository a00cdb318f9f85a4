/** Most clients but Java's register a compiled file, and some registries give that back as it came. */
import descriptor from 'protobufjs/ext/descriptor.js';
import type { DeclaredField, Scope } from './declarations.js';

/** The parts of descriptor.proto that say how to read bytes. */
interface Options {
  mapEntry?: boolean;
  features?: { fieldPresence?: string };
}

interface FieldDescriptor {
  name: string;
  jsonName?: string;
  number: number;
  label?: string;
  type?: string;
  typeName?: string;
  defaultValue?: string;
  oneofIndex?: number;
  extendee?: string;
  options?: Options;
}

interface ScopeDescriptor {
  name: string;
  field?: FieldDescriptor[];
  extension?: FieldDescriptor[];
  nestedType?: ScopeDescriptor[];
  enumType?: { name: string; value?: { name: string; number?: number }[] }[];
  options?: Options;
}

interface FileDescriptor extends ScopeDescriptor {
  package?: string;
  syntax?: string;
  messageType?: ScopeDescriptor[];
}

/** Any .proto file has a brace or a semicolon. */
export function isDescriptor(schema: string): boolean {
  return /^[\w+/=\s]+$/.test(schema);
}

export function declaredInDescriptor(base64: string): Scope {
  const type = descriptor.FileDescriptorProto;
  const file = type.toObject(type.decode(Buffer.from(base64, 'base64')), { enums: String }) as FileDescriptor;
  const presence = file.syntax === 'proto3' ? 'IMPLICIT' : file.options?.features?.fieldPresence;
  return scopeOf({ ...file, name: file.package ?? '', nestedType: file.messageType }, presence);
}

function scopeOf(scope: ScopeDescriptor, presence: string | undefined): Scope {
  const { name, field = [], extension = [], nestedType = [], enumType = [] } = scope;
  return {
    name,
    messages: nestedType.map((each) => ({
      ...scopeOf(each, presence),
      isMapEntry: each.options?.mapEntry === true,
    })),
    enums: enumType.map(({ name, value = [] }) => ({
      name,
      values: value.map(({ name, number = 0 }) => [name, number]),
    })),
    fields: [...field, ...extension].map((each) => declaredField(each, presence)),
  };
}

function declaredField(field: FieldDescriptor, filesPresence: string | undefined): DeclaredField {
  const { name, jsonName, number, label, type = '', typeName, oneofIndex, extendee, options } = field;
  const presence = options?.features?.fieldPresence ?? filesPresence;
  return {
    name,
    jsonName,
    number,
    type: typeName ?? type.replace('TYPE_', '').toLowerCase(),
    isRepeated: label === 'LABEL_REPEATED',
    // An `optional` field of proto3 is a oneof of its own.
    hasPresence: presence !== 'IMPLICIT' || oneofIndex !== undefined || extendee !== undefined,
    defaultText: field.defaultValue,
    oneof: oneofIndex?.toString(),
    extendee,
  };
}
