/**
 * Reads a datum by its type. avsc's own readers won't do for bytes from outside: they believe any count, round or refuse
 * a long, replace invalid UTF-8 in silence, and assign to `__proto__`.
 */
import type { JsonObject } from '../json.js';
import { BrokenDatum, type Cursor } from './cursor.js';
import { isMapEntry, logicalReader } from './logical-types.js';
import { fromBytes, fromDouble, fromFloat, fromLong } from './scalars.js';
import type { AvroField, AvroType } from './schema.js';

type Read = (cursor: Cursor) => unknown;

/** The most that `ingest.maxDepth` can be. */
const MAX_DEPTH = 1000;

/**
 * A null takes no bytes, and names and symbols are in the schema, so a few bytes can stand for a value of any size.
 * Each value is therefore charged, with its name, against an allowance that grows with the bytes that have been read.
 */
const COST_OF_VALUE = 16;
const ALLOWANCE = { atFirst: 64 * 1024, perByte: 512, atMost: 64 * 2 ** 20 };

export class DatumReader {
  /** About how much memory the last datum takes, apart from its text. */
  cost = 0;
  private start = 0;
  private depth = 0;
  private readonly records = new Map<AvroType, Read>();
  private readonly root: Read;

  constructor(type: AvroType) {
    this.root = this.readerOf(type);
  }

  /** The datum at the cursor, as a value that JSON can carry. Throws a `BrokenDatum`. */
  read(cursor: Cursor): unknown {
    this.start = cursor.position;
    this.cost = this.depth = 0;
    cursor.sawInvalidText = false;
    return this.root(cursor);
  }

  private readerOf(type: AvroType): Read {
    const logical = logicalReader(type);
    if (logical) return logical;
    switch (type.kind) {
      case 'null':
        return () => null;
      case 'boolean':
        return (cursor) => cursor.boolean();
      case 'int':
        return (cursor) => cursor.int();
      case 'long':
        return (cursor) => fromLong(cursor.long());
      case 'float':
        return (cursor) => fromFloat(cursor.float());
      case 'double':
        return (cursor) => fromDouble(cursor.double());
      case 'string':
        return (cursor) => cursor.string();
      case 'bytes':
        return (cursor) => fromBytes(cursor.bytes());
      case 'fixed':
        return (cursor) => fromBytes(cursor.bytes(type.size));
      case 'enum':
        return this.enumReader(type.symbols);
      case 'union':
        return unionReader(type.branches.map((branch) => this.readerOf(branch)));
      case 'array':
        return this.arrayReader(type.items);
      case 'map':
        return this.mapReader(type.items);
      case 'record':
        return this.records.get(type) ?? this.recordReader(type, type.fields);
    }
  }

  private enumReader(symbols: readonly string[]): Read {
    return (cursor) => {
      const symbol = symbols[cursor.int()];
      if (symbol === undefined) throw new BrokenDatum('an enum has no such symbol');
      this.charge(cursor, symbol.length);
      return symbol;
    };
  }

  private arrayReader(items: AvroType): Read {
    const read = this.readerOf(items);
    if (!isMapEntry(items)) return (cursor) => this.items(cursor, read);
    return (cursor) => {
      const entries = this.items(cursor, read) as JsonObject[];
      // A key that is itself a record has no place in a JSON object.
      if (entries.some(({ key }) => typeof key === 'object' && key !== null)) return entries;
      return objectFrom(entries.map(({ key, value }) => [String(key), value]));
    };
  }

  private mapReader(values: AvroType): Read {
    const read = this.readerOf(values);
    const readEntry = (cursor: Cursor): [string, unknown] => [cursor.string(), read(cursor)];
    return (cursor) => objectFrom(this.items(cursor, readEntry));
  }

  private recordReader(type: AvroType, fields: readonly AvroField[]): Read {
    const names = fields.map(({ name }) => name);
    const cost = names.reduce((sum, name) => sum + COST_OF_VALUE + name.length, 0);
    // A copy has each name as a key of its own, so that assigning to `__proto__` is like any other.
    const blank: JsonObject = Object.fromEntries(names.map((name) => [name, null]));
    const readers: Read[] = [];
    const read: Read = (cursor) => {
      this.enter();
      const record = { ...blank };
      for (let place = 0; place < names.length; place++) record[names[place]!] = readers[place]!(cursor);
      this.depth--;
      this.charge(cursor, cost);
      return record;
    };
    // Its fields may lead back to it.
    this.records.set(type, read);
    for (const field of fields) readers.push(this.readerOf(field.type));
    return read;
  }

  private items<T>(cursor: Cursor, read: (cursor: Cursor) => T): T[] {
    this.enter();
    const items: T[] = [];
    for (let count; (count = cursor.itemCount()) > 0;) {
      while (count-- > 0) {
        items.push(read(cursor));
        this.charge(cursor, COST_OF_VALUE);
      }
    }
    this.depth--;
    return items;
  }

  private enter(): void {
    if (++this.depth > MAX_DEPTH)
      throw new BrokenDatum(`it is nested over ${MAX_DEPTH} levels deep`, 'too_deep');
  }

  private charge({ position }: Cursor, cost: number): void {
    const allowance = ALLOWANCE.atFirst + ALLOWANCE.perByte * (position - this.start);
    if ((this.cost += cost) > Math.min(allowance, ALLOWANCE.atMost))
      throw new BrokenDatum('it claims too many values', 'record_too_large');
  }
}

function unionReader(branches: readonly Read[]): Read {
  return (cursor) => {
    const read = branches[cursor.int()];
    if (!read) throw new BrokenDatum('a union has no such branch');
    return read(cursor);
  };
}

/** `Object.fromEntries` is slower, and is needed only for the one key that can't be assigned to. */
function objectFrom(entries: readonly [string, unknown][]): JsonObject {
  const object: JsonObject = {};
  for (const [key, value] of entries) {
    if (key === '__proto__') return Object.fromEntries(entries);
    object[key] = value;
  }
  return object;
}
