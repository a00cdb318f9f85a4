import type { RejectCode } from '../outcome.js';

/** Bytes that are no message of their schema. The reason quotes none of them. */
export class BrokenMessage extends Error {
  constructor(
    readonly reason: string,
    readonly code: RejectCode = 'invalid_record',
  ) {
    super(`The Protobuf record can't be decoded: ${reason}.`);
  }
}
