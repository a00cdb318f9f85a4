import { connect } from 'node:net';
import { percentile } from '../harness.js';

export interface Load {
  connections: number;
  seconds: number;
  /** The path of each next request. */
  path(): string;
}

export interface LoadResult {
  perSecond: number;
  medianMs: number;
  p99Ms: number;
}

/**
 * Sends GET requests over kept-alive connections, each waiting for its answer. It reads no more of HTTP than it
 * must, since it shares the cores with the server. Any answer but a 200 fails it.
 */
export async function httpLoad(url: string, { connections, seconds, path }: Load): Promise<LoadResult> {
  const { hostname, port, host } = new URL(url);
  const latencies: number[] = [];
  const start = performance.now();

  const client = () =>
    new Promise<void>((resolve, reject) => {
      const socket = connect({ host: hostname, port: Number(port), noDelay: true }).setEncoding('latin1');
      let received = '';
      let sentAt = 0;
      const send = () => {
        received = '';
        sentAt = performance.now();
        socket.write(`GET ${path()} HTTP/1.1\r\nHost: ${host}\r\n\r\n`);
      };
      socket.on('connect', send).on('error', reject);
      socket.on('close', () => reject(new Error('The server closed a connection.')));
      socket.on('data', (text: string) => {
        received += text;
        const headEnd = received.indexOf('\r\n\r\n');
        if (headEnd < 0) return;
        const length = /content-length: (\d+)/i.exec(received)?.[1];
        if (!received.startsWith('HTTP/1.1 200') || !length) return void socket.destroy(new Error(received));
        if (received.length < headEnd + 4 + Number(length)) return;
        const now = performance.now();
        latencies.push(now - sentAt);
        if (now - start < seconds * 1000) return send();
        resolve();
        socket.destroy();
      });
    });

  await Promise.all(Array.from({ length: connections }, client));
  return {
    perSecond: latencies.length / ((performance.now() - start) / 1000),
    medianMs: percentile(latencies, 0.5),
    p99Ms: percentile(latencies, 0.99),
  };
}
