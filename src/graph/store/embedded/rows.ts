import { asBinary, type Database, type RootDatabase } from 'lmdb';

export interface KeyRange {
  start: string;
  end?: string;
  limit?: number;
}

/** A table of texts, under keys that are hex here and bytes on disk. */
export interface Rows {
  get(key: string): string | undefined;
  getRange(range: KeyRange): Iterable<{ key: string; value: string }>;
  getKeys(range: KeyRange): Iterable<string>;
  put(key: string, value: string): void;
  remove(key: string): void;
}

/** The empty value, encoded once: half of all rows are only a key. */
const NO_VALUE = asBinary(Buffer.alloc(0));

const hexKeys = {
  writeKey(key: string | Uint8Array, target: Buffer, start: number): number {
    if (typeof key === 'string') return start + target.write(key, start, 'hex');
    target.set(key, start);
    return start + key.length;
  },
  readKey: (source: Buffer, start: number, end: number): string => source.toString('hex', start, end),
};

/** Writes go into the open transaction. They also take keys and values that are bytes already. */
export class StoredRows implements Rows {
  private readonly table: Database<string, string>;

  constructor(root: RootDatabase, name: string) {
    const options = { encoding: 'string', keyEncoder: hexKeys } as const;
    this.table = root.openDB(name, options);
  }

  get(key: string): string | undefined {
    return this.table.get(key);
  }

  getRange(range: KeyRange): Iterable<{ key: string; value: string }> {
    return this.table.getRange(range);
  }

  getKeys(range: KeyRange): Iterable<string> {
    return this.table.getKeys(range);
  }

  put(key: string | Uint8Array, value: string | Uint8Array): void {
    const encoded = value.length === 0 ? NO_VALUE : typeof value === 'string' ? value : asBinary(value);
    this.table.putSync(key as string, encoded as string);
  }

  remove(key: string | Uint8Array): void {
    this.table.removeSync(key as string);
  }
}
