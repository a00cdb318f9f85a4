import { hash } from 'node:crypto';

/** Gives an identifier's key: 32 hex digits. A personId is the key of the person's label. */
export type KeyOf = (id: string) => string;

/**
 * SHA-256 over a fixed-length secret prefix, cut to 128 bits. The cut rules out length extension, as HMAC would,
 * at a quarter of the cost, and a warehouse can compute it: `left(sha256(sha256(secret) || id), 32)`.
 */
export function keyedHash(secret: string): KeyOf {
  const prefix = hash('sha256', secret, 'hex');
  const key = Buffer.alloc(32);
  return (id) => {
    // `slice` would give a view of the longer text, which V8 is several times slower to compare and look up.
    key.write(hash('sha256', prefix + id, 'hex'), 'latin1');
    return key.toString('latin1');
  };
}
