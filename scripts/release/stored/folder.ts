import { isUtf8 } from 'node:buffer';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { PACKED, read, write } from './packed.js';

const READABLE_BYTES = 8000;

export function filesIn(folder: string): string[] {
  const names = readdirSync(folder, { recursive: true, encoding: 'utf8' });
  return names.filter((name) => statSync(join(folder, name), { throwIfNoEntry: false })?.isFile()).sort();
}

/** Short texts stay as they are, for review. */
export function packFile(path: string, content: Buffer): void {
  const isReadable = content.length <= READABLE_BYTES && isUtf8(content) && !content.includes(0);
  write(isReadable ? path : `${path}${PACKED}`, content);
}

/** LMDB's lock file belongs to one machine's processes, and is made again. */
export function packFolder(from: string, to: string): void {
  for (const name of filesIn(from)) {
    if (!name.endsWith('.mdb-lock')) packFile(join(to, name), read(join(from, name)));
  }
}

export function unpackFolder(from: string, to: string): void {
  for (const name of filesIn(from)) {
    write(join(to, name.endsWith(PACKED) ? name.slice(0, -PACKED.length) : name), read(join(from, name)));
  }
}
