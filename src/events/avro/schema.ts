/** An Avro schema's text as a tree of types. avsc checks it, and resolves its names. */
import avsc from 'avsc';
import { messageOf } from '../../support/errors.js';
import { isObject, type JsonObject } from '../json.js';

const PRIMITIVES = ['null', 'boolean', 'int', 'long', 'float', 'double', 'bytes', 'string'] as const;
const BUILT_IN = new Set<unknown>([...PRIMITIVES, 'record', 'error', 'enum', 'fixed', 'array', 'map']);
const MAX_CAUSE_LENGTH = 200;

export interface AvroField {
  name: string;
  type: AvroType;
}

/** A record may hold itself. `attributes` are as the schema has them, and say what the type stands for. */
export type AvroType = { attributes: JsonObject } & (
  | { kind: (typeof PRIMITIVES)[number] }
  | { kind: 'fixed'; size: number }
  | { kind: 'enum'; symbols: string[] }
  | { kind: 'array' | 'map'; items: AvroType }
  | { kind: 'union'; branches: AvroType[] }
  | { kind: 'record'; fullName: string; fields: AvroField[] }
);

/** What avsc passes down as it parses. */
interface Scope {
  namespace?: string | undefined;
  registry: Record<string, avsc.Type>;
}

/** `references` are the schemas that it names, each after those that it names itself. Throws the cause if any is invalid. */
export function parseSchema(schema: string, references: readonly string[] = []): AvroType {
  const parser = new SchemaParser();
  try {
    for (const reference of new Set(references)) parser.parse(reference);
    return parser.parse(schema);
  } catch (error) {
    const cause = error instanceof RangeError ? 'it is nested too deeply' : messageOf(error);
    throw new Error(cause.slice(0, MAX_CAUSE_LENGTH), { cause: error });
  }
}

class SchemaParser {
  private readonly registry = Object.create(null) as Scope['registry'];
  /** avsc drops the attributes that it has no use for, such as Kafka Connect's. */
  private readonly attributes = new Map<avsc.Type, JsonObject>();
  private readonly stripped = new Set<unknown>();
  private readonly trees = new Map<avsc.Type, AvroType>();

  parse(text: string): AvroType {
    const typeHook = (schema: unknown, scope: Scope): avsc.Type | undefined => this.typeOf(schema, scope);
    const scope = { registry: this.registry, wrapUnions: true, noAnonymousTypes: true, typeHook };
    return this.treeOf(forSchema(JSON.parse(text), scope));
  }

  /** avsc asks this of every type that it meets, and goes on by itself if given nothing. */
  private typeOf(schema: unknown, scope: Scope): avsc.Type | undefined {
    if (typeof schema === 'string') return BUILT_IN.has(schema) ? undefined : this.named(schema, scope);
    if (!isObject(schema) || this.stripped.has(schema)) return undefined;
    if (!BUILT_IN.has(schema.type)) return forSchema(schema.type ?? null, scope);
    const bare = strip(schema);
    this.stripped.add(bare);
    const type = forSchema(bare, scope);
    this.attributes.set(type, schema);
    return type;
  }

  /** As in Java's library, a name that is not in the enclosing namespace may be one with none. */
  private named(name: string, { namespace }: Scope): avsc.Type {
    const safe = safeName(name);
    const inScope = namespace && !name.includes('.') ? this.registry[`${namespace}.${safe}`] : undefined;
    const type = inScope ?? this.registry[safe.replace(/^\./, '')];
    if (!type) throw new Error(`it names the type ${JSON.stringify(name)}, which is not defined`);
    return type;
  }

  private treeOf(type: avsc.Type): AvroType {
    const tree = this.trees.get(type) ?? this.newTree(type, this.attributes.get(type) ?? {});
    this.trees.set(type, tree);
    return tree;
  }

  private newTree(type: avsc.Type, attributes: JsonObject): AvroType {
    const { types } = avsc;
    if (type instanceof types.RecordType) {
      const fields: AvroField[] = [];
      const record: AvroType = { kind: 'record', fullName: type.name!, fields, attributes };
      // Its fields may lead back to it.
      this.trees.set(type, record);
      const names = fieldNames(attributes.fields as unknown[]);
      for (const [place, field] of type.fields.entries())
        fields.push({ name: names[place]!, type: this.treeOf(field.type) });
      return record;
    }
    if (type instanceof types.WrappedUnionType)
      return { kind: 'union', branches: type.types.map((branch) => this.treeOf(branch)), attributes };
    if (type instanceof types.ArrayType)
      return { kind: 'array', items: this.treeOf(type.itemsType), attributes };
    if (type instanceof types.MapType)
      return { kind: 'map', items: this.treeOf(type.valuesType as avsc.Type), attributes };
    if (type instanceof types.FixedType) return { kind: 'fixed', size: type.size, attributes };
    if (type instanceof types.EnumType)
      return { kind: 'enum', symbols: (attributes.symbols as unknown[]).map(String), attributes };
    return { kind: type.typeName as (typeof PRIMITIVES)[number], attributes };
  }
}

function forSchema(schema: unknown, scope: Scope): avsc.Type {
  return avsc.Type.forSchema(schema as avsc.Schema, scope);
}

/**
 * Only what lays out the bytes. avsc puts names into the code that it generates, and refuses names and defaults that
 * other writers allow, so fields and symbols go by number and defaults are left out.
 */
function strip({ type, name, namespace, fields, symbols, items, values, size }: JsonObject): JsonObject {
  const numbered = (list: unknown, each: (name: string, item: unknown) => unknown): unknown =>
    Array.isArray(list) ? list.map((item, place) => each(`_${place}`, item)) : undefined;
  const isNamed = type === 'record' || type === 'error' || type === 'enum' || type === 'fixed';
  if (!isNamed) return { type, items, values };
  return {
    type,
    name: typeof name === 'string' ? safeName(name) : undefined,
    namespace: typeof namespace === 'string' ? safeName(namespace) : undefined,
    fields: numbered(fields, (name, field) => ({ name, type: (isObject(field) && field.type) || null })),
    symbols: numbered(symbols, (name) => name),
    size,
  };
}

/** Debezium, for one, makes a namespace of a server's name, hyphens and all. */
function safeName(name: string): string {
  return name.replace(/[^.]+/g, (part) =>
    /^[A-Za-z]\w*$/.test(part) && !(part in Object.prototype)
      ? part
      : `_${Buffer.from(part).toString('hex')}`,
  );
}

function fieldNames(fields: readonly unknown[]): string[] {
  const names = fields.map((field) => (field as JsonObject).name);
  if (!names.every((name) => typeof name === 'string')) throw new Error('a field has no name');
  if (new Set(names).size < names.length) throw new Error('two fields of a record have the same name');
  return names;
}
