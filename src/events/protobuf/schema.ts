import { builtInFiles, HOLDERS_OF_BYTES, isOfBuiltInPackage } from './built-in.js';
import type { DeclaredField, Scope } from './declarations.js';
import { safeDefault } from './defaults.js';
import { declaredInDescriptor, isDescriptor } from './descriptor.js';
import { lowerCamelCase } from './json-names.js';
import { declaredInText } from './proto-text.js';
import { enumScalar, RAW_BYTES, type Scalar, SCALARS } from './scalars.js';

export interface Field extends Pick<DeclaredField, 'isRepeated' | 'hasPresence' | 'oneof'> {
  /** Its key in a decoded record. */
  name: string;
  type: Scalar | Message;
  /** What it stands for when it is not in the bytes, where its presence is known. Undefined is no value. */
  unset?: unknown;
}

export interface Message {
  fullName: string;
  isMapEntry: boolean;
  /** By number. */
  fields: Map<number, Field>;
  /** Those that stand for something even when they are not in the bytes. */
  defaulted: Field[];
  nested: Message[];
}

export function isMessage(type: Scalar | Message): type is Message {
  return 'fields' in type;
}

function isDefaulted({ type, isRepeated, hasPresence, unset }: Field): boolean {
  if (unset !== undefined) return true;
  return isMessage(type) ? type.isMapEntry : !isRepeated && !hasPresence && type.unset !== undefined;
}

/** A native event's `{value, confidence}` is known by having both keys. */
function keepValueAndConfidence(message: Message): void {
  const pair = [...message.fields.values()].filter(({ name }) => name === 'value' || name === 'confidence');
  if (pair.length < 2) return;
  for (const field of pair.filter((each) => !isDefaulted(each))) {
    field.unset = null;
    message.defaulted.push(field);
  }
}

function newMessage(fullName: string, isMapEntry = false): Message {
  return { fullName, isMapEntry, fields: new Map(), defaulted: [], nested: [] };
}

function joined(scope: string, name: string): string {
  return scope === '' ? name : `${scope}.${name}`;
}

/** A file and those that it imports, with every name of a type resolved. */
export class ProtobufSchema {
  private readonly types = new Map<string, Scalar | Message>();
  private readonly topLevel: Message[];

  /** Each is the text of a .proto file, or its descriptor in Base64. Throws if one is invalid. */
  constructor(schema: string, references: readonly string[]) {
    const declared = (file: string): Scope =>
      isDescriptor(file) ? declaredInDescriptor(file) : declaredInText(file);
    const own = declared(schema);
    // A type that is declared twice is the first's.
    const files = [own, ...builtInFiles(), ...references.map(declared)];
    const fields: { field: DeclaredField; scope: string }[] = [];
    const declare = ({ messages, enums, fields: declaredHere }: Scope, scope: string): Message[] => {
      for (const field of declaredHere) fields.push({ field, scope });
      for (const { name, values } of enums) this.types.set(joined(scope, name), enumScalar(name, values));
      return messages
        .filter(({ name }) => !this.types.has(joined(scope, name)))
        .map((each) => {
          const message = newMessage(joined(scope, each.name), each.isMapEntry);
          this.types.set(message.fullName, message);
          message.nested = declare(each, message.fullName);
          return message;
        });
    };
    this.topLevel = files.map((file) => declare(file, file.name))[0]!;
    for (const { field, scope } of fields) this.addField(field, scope);
    for (const type of this.types.values()) if (isMessage(type)) keepValueAndConfidence(type);
  }

  /** By its place in the file, then in that message, and so on. */
  messageAt(indexes: readonly number[]): Message | undefined {
    let message: Message | undefined;
    let choices = this.topLevel;
    for (const index of indexes) {
      message = choices[index];
      choices = message?.nested ?? [];
    }
    return message?.isMapEntry ? undefined : message;
  }

  messageNamed(fullName: string): Message | undefined {
    const type = this.types.get(fullName);
    return type && isMessage(type) ? type : undefined;
  }

  private addField(declared: DeclaredField, scope: string): void {
    const { name, jsonName, number, keyType, isRepeated, hasPresence, oneof, extendee } = declared;
    const owner = extendee === undefined ? this.types.get(scope) : this.lookUp(extendee, scope);
    // A custom option extends a message of descriptor.proto, which no record holds.
    if (!owner || !isMessage(owner)) return;
    const isRaw = name === 'value' && HOLDERS_OF_BYTES.has(owner.fullName);
    const type = isRaw ? RAW_BYTES : this.typeNamed(declared.type, scope);
    // A compiler gives every field a JSON name, so only an unusual one was meant.
    const key = jsonName && jsonName !== lowerCamelCase(name) ? jsonName : name;
    const field: Field = {
      name: key,
      type: keyType === undefined ? type : this.mapEntry(keyType, type),
      isRepeated,
      hasPresence: hasPresence || owner.isMapEntry,
      oneof,
      unset: isMessage(type) ? undefined : safeDefault(declared, key, type),
    };
    owner.fields.set(number, field);
    if (isDefaulted(field)) owner.defaulted.push(field);
  }

  private mapEntry(keyType: string, type: Scalar | Message): Message {
    const entry = newMessage('', true);
    const single = { isRepeated: false, hasPresence: true, oneof: undefined };
    entry.fields.set(1, { name: 'key', type: this.typeNamed(keyType, ''), ...single });
    entry.fields.set(2, { name: 'value', type, ...single });
    return entry;
  }

  private typeNamed(name: string, scope: string): Scalar | Message {
    const type = SCALARS.get(name) ?? this.lookUp(name, scope);
    if (type) return type;
    if (!isOfBuiltInPackage(name)) throw new Error(`neither it nor its references declare the type ${name}`);
    return /\.(CalendarPeriod|DayOfWeek|Month)$/.test(name) ? SCALARS.get('int32')! : newMessage('');
  }

  /** From the innermost scope outwards, unless a dot starts the name. */
  private lookUp(name: string, scope: string): Scalar | Message | undefined {
    if (name.startsWith('.')) return this.types.get(name.slice(1));
    const type = this.types.get(joined(scope, name));
    return type ?? (scope === '' ? undefined : this.lookUp(name, scope.replace(/\.?[^.]*$/, '')));
  }
}
