import protobuf, { type Field, type NamespaceBase } from 'protobufjs';
import type { DeclaredField, Scope } from './declarations.js';

export function declaredInText(text: string): Scope {
  const { root, package: name = '' } = protobuf.parse(text, { keepCase: true });
  // Not `resolveAll`, which wants every import in this root. Each of the file's members knows its own edition.
  root._resolveFeaturesRecursive('proto2');
  return scopeOf(name ? root.define(name) : root, name);
}

export function scopeOf(namespace: NamespaceBase, name: string): Scope {
  const members = namespace.nestedArray;
  const own = namespace instanceof protobuf.Type ? namespace.fieldsArray : [];
  return {
    name,
    messages: members
      .filter((member) => member instanceof protobuf.Type)
      .map((type) => ({ ...scopeOf(type, type.name), isMapEntry: type.getOption('map_entry') === true })),
    enums: members
      .filter((member) => member instanceof protobuf.Enum)
      .map(({ name, values }) => ({ name, values: Object.entries(values) })),
    fields: [
      // The library copies an extension into the message that it extends, where both are in one file.
      ...own.filter(({ declaringField }) => !declaringField),
      ...members.filter((member) => member instanceof protobuf.Field),
    ].map(declaredField),
  };
}

function declaredField(field: Field): DeclaredField {
  return {
    name: field.name,
    jsonName: field.jsonName,
    number: field.id,
    type: field.type,
    keyType: field instanceof protobuf.MapField ? field.keyType : undefined,
    isRepeated: field.repeated,
    hasPresence: Boolean(field.hasPresence) || field.extend !== undefined,
    defaultText: (field.getOption('default') as string | number | boolean | undefined)?.toString(),
    oneof: field.partOf?.name,
    extendee: field.extend,
  };
}
