import { UserError } from '../../../support/errors.js';
import { damaged } from '../compression.js';
import type { ZipEntry } from '../zip.js';
import { parseXml, TextGatherer } from './xml.js';

const MAX_BYTES = 2 ** 30;

/** The texts that a workbook's cells refer to by number. They are read only as far as asked, and kept as bytes. */
export class SharedStrings {
  private bytes = Buffer.alloc(0);
  private readonly ends: number[] = [];
  private readonly chunks: AsyncGenerator<unknown> | null;

  constructor(part: ZipEntry | null) {
    const gatherer = new TextGatherer();
    this.chunks =
      part &&
      parseXml(part, {
        open: (element) => gatherer.open(element),
        text: (text) => gatherer.text(text),
        close: (element) => (element === 'si' ? this.add(gatherer.take()) : gatherer.close(element)),
      });
  }

  /** Reads on to this number. Only at the end is the part's checksum known. */
  async readTo(index: number): Promise<void> {
    while (this.chunks && this.ends.length <= index && !(await this.chunks.next()).done);
  }

  at(index: number): string {
    const end = this.ends[index];
    if (end === undefined) throw damaged('workbook', "a cell's text is missing");
    return this.bytes.toString('utf8', this.ends[index - 1] ?? 0, end);
  }

  async close(): Promise<void> {
    await this.chunks?.return(undefined);
  }

  private add(text: string): void {
    const start = this.ends.at(-1) ?? 0;
    const end = start + Buffer.byteLength(text);
    if (end > MAX_BYTES)
      throw new UserError('too_large', 'The workbook has over 1 GiB of text. Save it as CSV.');
    if (end > this.bytes.length) this.bytes = Buffer.concat([this.bytes], Math.min(2 * end, MAX_BYTES));
    this.bytes.write(text, start);
    this.ends.push(end);
  }
}
