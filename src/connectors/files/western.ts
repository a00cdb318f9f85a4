import { isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';

/** Accented Latin letters, and the signs that word processors type. */
const WESTERN = /^[À-ÖØ-öø-ÿ€£¥©®°´«»¿¡ºª‘’“”–—…•™\u00a0]{1,3}$/;
const ASCII_LETTER = /[a-z]/i;
const MAX_HELD_BYTES = 1024;

/**
 * Excel's plain "CSV" is in the machine's code page, and doesn't say so. This turns into UTF-8 the bytes that are
 * not UTF-8 but spell Western text in Windows-1252, and tells `onGuess`, since the user must hear of it. Other
 * code pages give longer runs or odd signs: their bytes stay invalid, and the rows that need them are rejected.
 */
export async function* repairWestern(
  chunks: AsyncIterable<Buffer>,
  onGuess: (letters: string) => void,
): AsyncGenerator<Buffer> {
  let held: Buffer = Buffer.alloc(0);
  for await (const chunk of chunks) {
    const bytes = held.length > 0 ? Buffer.concat([held, chunk]) : chunk;
    const end = endOfLastWord(bytes);
    held = Buffer.from(bytes.subarray(end));
    yield repairWesternBytes(bytes.subarray(0, end), onGuess);
  }
  yield repairWesternBytes(held, onGuess);
}

/** A place to cut that parts no byte from its neighbours, so that the result doesn't depend on the chunks. */
function endOfLastWord(bytes: Buffer): number {
  for (let end = bytes.length; end > bytes.length - MAX_HELD_BYTES; end--) {
    if (end === 0 || bytes[end - 1]! < 0x41) return end;
  }
  let end = bytes.length - 1;
  while (end > bytes.length - 4 && bytes[end]! >> 6 === 0b10) end--;
  return end;
}

export function repairWesternBytes(bytes: Buffer, onGuess: (letters: string) => void): Buffer {
  if (isUtf8(bytes)) return bytes;
  const text = bytes.toString('latin1');
  const repaired = text.replace(/[\x80-\xff]+/g, (run, at: number) => {
    const runBytes = Buffer.from(run, 'latin1');
    if (isUtf8(runBytes)) return run;
    const letters = iconv.decode(runBytes, 'windows-1252');
    const inWord = ASCII_LETTER.test(text.charAt(at - 1) + text.charAt(at + run.length));
    if (!WESTERN.test(letters) || (run.length > 1 && !inWord)) return run;
    onGuess(letters);
    return Buffer.from(letters).toString('latin1');
  });
  return Buffer.from(repaired, 'latin1');
}
