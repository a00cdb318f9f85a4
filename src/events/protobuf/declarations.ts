/** What one .proto file declares, with the names of types as they are written. */

export interface DeclaredField {
  name: string;
  jsonName: string | undefined;
  number: number;
  /** A scalar's keyword, or the name of a message or an enum. */
  type: string;
  /** Set for `map<keyType, type>`. */
  keyType?: string | undefined;
  isRepeated: boolean;
  /** Whether the bytes tell a field that is set to its default from one that is not set. */
  hasPresence: boolean;
  /** From `[default = …]`. */
  defaultText: string | undefined;
  oneof: string | undefined;
  /** The message that it is an extension of. */
  extendee: string | undefined;
}

export interface DeclaredEnum {
  name: string;
  values: [name: string, number: number][];
}

export interface Scope {
  /** A message's name, or a file's package. */
  name: string;
  /** In the order of the file, which message indexes count by. */
  messages: DeclaredMessage[];
  enums: DeclaredEnum[];
  /** A message's own, and the extensions that it declares of others. */
  fields: DeclaredField[];
}

export interface DeclaredMessage extends Scope {
  /** A map's key and value, which a compiled schema spells out as a message. */
  isMapEntry: boolean;
}
