export type Chunks = AsyncIterable<Buffer>;

export const CHUNK_BYTES = 256 * 1024;

/** Takes exact lengths from a stream. */
export class ByteReader {
  private readonly source: AsyncIterator<Buffer>;
  private held: Buffer = Buffer.alloc(0);

  constructor(chunks: Chunks) {
    this.source = chunks[Symbol.asyncIterator]();
  }

  /** Whether there are at least this many more bytes. */
  async has(length: number): Promise<boolean> {
    if (this.held.length >= length) return true;
    const parts = [this.held];
    for (let size = this.held.length; size < length;) {
      const next = await this.source.next();
      if (next.done) break;
      parts.push(next.value);
      size += next.value.length;
    }
    this.held = Buffer.concat(parts);
    return this.held.length >= length;
  }

  /** Up to this many bytes, which are still to be taken. */
  async peek(length: number): Promise<Buffer> {
    await this.has(length);
    return this.held.subarray(0, length);
  }

  /** Throws if the stream ends first. */
  async take(length: number): Promise<Buffer> {
    if (!(await this.has(length))) throw new Error('unexpected end of file');
    const taken = this.held.subarray(0, length);
    this.held = this.held.subarray(length);
    return taken;
  }

  async skip(length: number): Promise<void> {
    for (let left = length; left > 0; left -= CHUNK_BYTES) await this.take(Math.min(left, CHUNK_BYTES));
  }

  async close(): Promise<void> {
    await this.source.return?.();
  }
}
