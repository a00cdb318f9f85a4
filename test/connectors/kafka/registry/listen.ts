import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { createServer as createTlsServer, type ServerOptions } from 'node:https';
import type { AddressInfo } from 'node:net';
import { onTestFinished } from 'vitest';
import { LOOPBACK } from '../../../../scripts/stack/ports.js';

type Listener = (request: IncomingMessage, response: ServerResponse) => void;

/** An HTTP server on loopback until the test ends. Gives its URL. */
export async function listen(listener: Listener, tls?: ServerOptions): Promise<string> {
  const server = tls ? createTlsServer(tls, listener) : createServer(listener);
  await once(server.listen(0, LOOPBACK), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return `${tls ? 'https' : 'http'}://${LOOPBACK}:${(server.address() as AddressInfo).port}`;
}
