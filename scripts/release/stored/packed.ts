import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { brotliCompressSync, brotliDecompressSync, constants } from 'node:zlib';

export const PACKED = '.br';

const WIDEST_WINDOW = { params: { [constants.BROTLI_PARAM_LGWIN]: constants.BROTLI_MAX_WINDOW_BITS } };

/** Compresses where the name ends in `.br`, and makes the folder. */
export function write(path: string, content: Buffer | string): void {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, path.endsWith(PACKED) ? brotliCompressSync(content, WIDEST_WINDOW) : content);
}

export function read(path: string): Buffer {
  const content = readFileSync(path);
  return path.endsWith(PACKED) ? brotliDecompressSync(content) : content;
}

export function jsonLines(items: readonly unknown[]): string {
  return items.map((item) => `${JSON.stringify(item)}\n`).join('');
}

export function readLines<T>(path: string): T[] {
  const lines = read(path).toString().split('\n').filter(Boolean);
  return lines.map((line) => JSON.parse(line) as T);
}
