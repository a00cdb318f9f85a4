import type { IncomingMessage } from 'node:http';
import type { Readable, Transform } from 'node:stream';
import { createBrotliDecompress, createUnzip } from 'node:zlib';
import { UserError } from '../support/errors.js';
import { Refusal } from './problem.js';

/** What a waiting request costs beside its body, so that many small ones fill the budget too. */
const REQUEST_OVERHEAD_BYTES = 16 * 1024;

function tooLarge(maxBytes: number): Refusal {
  return new Refusal('body_too_large', `The body is over ${maxBytes} bytes. Send it in parts.`);
}

function decoderFor(request: IncomingMessage): Transform | null {
  const encoding = request.headers['content-encoding']?.toLowerCase() || 'identity';
  if (encoding === 'identity') return null;
  if (encoding === 'gzip' || encoding === 'x-gzip' || encoding === 'deflate') return createUnzip();
  if (encoding === 'br') return createBrotliDecompress();
  throw new Refusal('unsupported_media_type', 'Content-Encoding must be gzip, deflate or br.');
}

/** The content type without its parameters, in lower case; empty when there is none. */
export function mediaTypeOf(request: IncomingMessage): string {
  return (request.headers['content-type'] ?? '').split(';')[0]!.trim().toLowerCase();
}

/** Reads request bodies, and bounds the bytes that all unanswered requests hold together. */
export class BodyReader {
  private readonly held = new Map<IncomingMessage, number>();
  private total = 0;

  constructor(private readonly maxPendingBytes: number) {}

  get pendingBytes(): number {
    return this.total;
  }

  /** The whole body, decompressed. It counts against the budget until `release`. */
  async read(request: IncomingMessage, maxBytes: number): Promise<Buffer> {
    const declared = Number(request.headers['content-length'] ?? 0);
    if (declared > maxBytes) throw tooLarge(maxBytes);
    this.checkRoom(request, declared);
    this.hold(request, REQUEST_OVERHEAD_BYTES);

    const decoder = decoderFor(request);
    const source: Readable = decoder ? request.pipe(decoder) : request;
    if (decoder) request.once('error', (error) => decoder.destroy(error));
    const chunks: Buffer[] = [];
    let size = 0;
    try {
      for await (const chunk of source.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
        size += chunk.length;
        if (size > maxBytes) throw tooLarge(maxBytes);
        this.hold(request, chunk.length);
        chunks.push(chunk);
      }
      return Buffer.concat(chunks, size);
    } catch (error) {
      if (error instanceof Refusal) throw error;
      throw new UserError('invalid_body', 'The body is cut short, or is not what Content-Encoding says.');
    } finally {
      // Discarding the rest lets the client finish sending, and so read our answer.
      request.unpipe().resume();
      decoder?.destroy();
    }
  }

  release(request: IncomingMessage): void {
    this.total -= this.held.get(request) ?? 0;
    this.held.delete(request);
  }

  private hold(request: IncomingMessage, bytes: number): void {
    this.checkRoom(request, bytes);
    this.held.set(request, (this.held.get(request) ?? 0) + bytes);
    this.total += bytes;
  }

  /** A request that is alone always has room, so any body within its own limit gets through in the end. */
  private checkRoom(request: IncomingMessage, bytes: number): void {
    const isAlone = this.total === (this.held.get(request) ?? 0);
    if (isAlone || this.total + bytes <= this.maxPendingBytes) return;
    throw new Refusal(
      'overloaded',
      'Too many requests are waiting. Nothing of this one was taken: send it again.',
      {
        'Retry-After': '1',
      },
    );
  }
}
