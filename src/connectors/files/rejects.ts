import { isUtf8 } from 'node:buffer';
import { closeSync, openSync, writeFileSync } from 'node:fs';
import type { Rejected } from '../../events/outcome.js';
import { messageOf, UserError } from '../../support/errors.js';

const FLUSH_LENGTH = 64 * 1024;

/** Saves rejected records as JSON Lines. The writes block, so a file full of them can't pile up in memory. */
export class RejectsFile {
  private readonly fd: number;
  private pending = '';

  constructor(readonly path: string) {
    // It holds identifiers, so only its owner may read it.
    this.fd = this.attempt(() => openSync(path, 'w', 0o600));
  }

  add(file: string, line: number, { code, detail }: Rejected, record: Buffer): void {
    const exact = isUtf8(record) ? {} : { base64: record.toString('base64') };
    this.pending += `${JSON.stringify({ file, line, code, detail, record: record.toString(), ...exact })}\n`;
    if (this.pending.length >= FLUSH_LENGTH) this.flush();
  }

  close(): void {
    try {
      this.flush();
    } finally {
      closeSync(this.fd);
    }
  }

  private flush(): void {
    const text = this.pending;
    this.pending = '';
    this.attempt(() => writeFileSync(this.fd, text));
  }

  private attempt<T>(work: () => T): T {
    try {
      return work();
    } catch (error) {
      throw new UserError(
        'unwritable_file',
        `Can't save rejected records to ${this.path}: ${messageOf(error)}.`,
      );
    }
  }
}
