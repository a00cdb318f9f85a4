import { type Cipher, createCipheriv } from 'node:crypto';
import xxhash from 'xxhash-wasm';
import type { Piece } from '../../events/piece.js';
import type { KeyOf } from '../../identity/keys.js';
import { CHECKSUM_LENGTH } from './file-notes.js';

const hasher = await xxhash();

const BLOCK_BYTES = 16;
const DIGITS = Buffer.from('ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_');

/** The hash of the rows up to one, given the hash and the line of the row before. */
export function chained(before: bigint, lineBefore: number, { line, bytes }: Piece): bigint {
  const blankLines = line - lineBefore - 1;
  return hasher.h64Raw(
    bytes,
    blankLines === 0 ? before : hasher.h64Raw(Buffer.from(`\n${blankLines}`), before),
  );
}

/**
 * What the store may note of running hashes. Those are quick but hide nothing, so they pass through the store's
 * secret first, and the notes can't confirm a guess at a row.
 */
export class RowHashes {
  /** The hash of no rows. */
  readonly seed: bigint;
  private readonly cipher: Cipher;

  constructor(private readonly keyOf: KeyOf) {
    this.seed = BigInt(`0x${keyOf('rows seed').slice(0, 16)}`);
    // A keyed function of each block by itself, at one call for a whole chunk's rows. Nothing is ever deciphered.
    this.cipher = createCipheriv('aes-128-ecb', Buffer.from(keyOf('rows checksums'), 'hex'), null);
  }

  noted(hash: bigint): string {
    return this.keyOf(`rows ${hash}`);
  }

  /** One after another, `CHECKSUM_LENGTH` characters each. */
  checksums(hashes: readonly bigint[]): string {
    const blocks = new DataView(new ArrayBuffer(hashes.length * BLOCK_BYTES));
    for (let row = 0; row < hashes.length; row++) blocks.setBigUint64(row * BLOCK_BYTES, hashes[row]!);
    const hidden = this.cipher.update(blocks);
    const text = Buffer.allocUnsafe(hashes.length * CHECKSUM_LENGTH);
    for (let row = 0, at = 0; row < hashes.length; row++) {
      for (let digit = 0; digit < CHECKSUM_LENGTH; digit++)
        text[at++] = DIGITS[hidden[row * BLOCK_BYTES + digit]! & 63]!;
    }
    return text.toString('latin1');
  }
}
