import { hash } from 'node:crypto';

/** Gives an identifier's key: 32 hex digits. A personId is the key of the person's label. */
export type KeyOf = (id: string) => string;

/**
 * SHA-256 over a fixed-length secret prefix, cut to 128 bits. The cut rules out length extension, as HMAC would,
 * at a quarter of the cost, and a warehouse can compute it: `left(sha256(sha256(secret) || id), 32)`.
 */
export function keyedHash(secret: string): KeyOf {
  const prefix = hash('sha256', secret, 'hex');
  return (id) => hash('sha256', prefix + id, 'hex').slice(0, 32);
}
