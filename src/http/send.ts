import type { OutgoingHttpHeaders, ServerResponse } from 'node:http';
import { finished, Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type { Download } from './route.js';

export const JSON_TYPE = 'application/json; charset=utf-8';

/** Answers are personal data: no cache may keep them, and no other site may embed them. */
function headersFor(contentType: string): OutgoingHttpHeaders {
  return {
    'Content-Type': contentType,
    'Cache-Control': 'no-store',
    'X-Content-Type-Options': 'nosniff',
    'Cross-Origin-Resource-Policy': 'same-origin',
  };
}

export function send(response: ServerResponse, status: number, contentType: string, text: string): void {
  const headers = headersFor(contentType);
  headers['Content-Length'] = Buffer.byteLength(text);
  response.writeHead(status, headers);
  if (response.shouldKeepAlive || response.req.complete) return void response.end(text);
  // Closing on a client that is still sending resets the connection, and it may then never read why it was refused.
  response.write(text);
  finished(response.req.resume(), () => response.end());
}

export async function sendDownload(
  response: ServerResponse,
  status: number,
  download: Download,
): Promise<void> {
  const { contentType, chunks, filename } = download;
  const hasNoCharset = /^text\/[^;]+$/.test(contentType);
  const headers = headersFor(hasNoCharset ? `${contentType}; charset=utf-8` : contentType);
  Object.assign(headers, download.headers);
  if (filename)
    headers['Content-Disposition'] = `attachment; filename="${filename.replace(/[^\w.-]/g, '_')}"`;

  // The status waits for the first chunk, so that a source that fails at once is still a problem.
  const source = Readable.from(chunks, { highWaterMark: 1 });
  const rest = source[Symbol.asyncIterator]();
  const first = await rest.next();
  response.writeHead(status, headers);
  if (!first.done) response.write(first.value);
  try {
    await pipeline(rest, response);
  } finally {
    source.destroy();
  }
}
