import { createHash } from 'node:crypto';
import { contentOf, type Input } from './input.js';
import type { Layout } from './layout.js';

/** What may have followed the last element of an array. */
const ARRAY_ENDS = ['', '\n', '\r\n'].flatMap((space) => ['', '\n', '\r\n'].map((end) => `${space}]${end}`));

/**
 * The longest start of a file that is one of `digests`, with its length in bytes. A former release noted no lengths,
 * so every place where the file could have ended is tried.
 */
export async function formerStart(
  input: Input,
  { kind }: Layout,
  digests: ReadonlySet<string>,
): Promise<{ id: string; length: number } | null> {
  if (kind === 'parquet' || kind === 'avro' || digests.size === 0) return null;
  // Lines end before, inside or after a line end. An array ends after an element that another follows.
  const places = kind === 'array' ? /(?<=\})(?=\s*(?:,\s*(?:\{|$)|$))/g : /(?=[\r\n])|(?<=[\r\n])/g;
  const endings = kind === 'array' ? ARRAY_ENDS : [''];
  const digest = createHash('sha256');
  let found = null;
  let offset = 0;
  for await (const chunk of contentOf(input)) {
    let hashed = 0;
    for (const { index } of chunk.toString('latin1').matchAll(places)) {
      digest.update(chunk.subarray(hashed, index));
      hashed = index;
      for (const ending of endings) {
        const whole = ending === '' ? digest.copy() : digest.copy().update(ending);
        const id = whole.digest('base64url').slice(0, 22);
        if (digests.has(id)) found = { id, length: offset + index };
      }
    }
    digest.update(chunk.subarray(hashed));
    offset += chunk.length;
  }
  return found;
}
