import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Duplex } from 'node:stream';
import type { Context } from '../runtime/context.js';
import type { Listener } from '../runtime/server.js';
import type { AccessKey } from '../runtime/settings/access.js';
import { messageOf, UserError } from '../support/errors.js';
import { PROBLEM_TYPE, problemDetails } from './problem.js';
import { createRouter } from './router.js';
import { ROUTES } from './routes/index.js';

/** Room for two identifiers of the greatest length in one URL, percent-encoded. */
const MAX_HEADER_BYTES = 64 * 1024;
/** Longer than the minute after which common load balancers drop an idle connection, so that they close first. */
const KEEP_ALIVE_MS = 65_000;
const IDLE_SWEEP_MS = 50;

/** Node refuses these before there is a response object to write a problem to. */
function refuseMalformed(error: NodeJS.ErrnoException, socket: Duplex): void {
  let problem = problemDetails('invalid_request', 'The request is not valid HTTP.');
  if (error.code === 'HPE_HEADER_OVERFLOW') {
    problem = problemDetails('headers_too_large', `The URL and headers are over ${MAX_HEADER_BYTES} bytes.`);
  } else if (error.code === 'ERR_HTTP_REQUEST_TIMEOUT') {
    problem = problemDetails('request_timeout', 'The request took too long to arrive.');
  }
  const body = JSON.stringify(problem);
  const head = [
    `HTTP/1.1 ${problem.status} ${problem.title}`,
    `Content-Type: ${PROBLEM_TYPE}`,
    `Content-Length: ${body.length}`,
    'Connection: close',
  ];
  if (socket.writable) socket.end(`${head.join('\r\n')}\r\n\r\n${body}`, () => socket.destroy());
  else socket.destroy();
}

export async function listen(handle: RequestListener, host: string, port: number): Promise<Listener> {
  const server = createServer(
    { maxHeaderSize: MAX_HEADER_BYTES, keepAliveTimeout: KEEP_ALIVE_MS },
    (request, response) => {
      if (!server.listening) response.setHeader('Connection', 'close');
      handle(request, response);
    },
  );
  server.on('clientError', refuseMalformed);
  try {
    await once(server.listen(port, host.replace(/^\[(.*)\]$/, '$1')), 'listening');
  } catch (error) {
    const inUse = (error as NodeJS.ErrnoException).code === 'EADDRINUSE';
    const cause = inUse ? 'the port is in use. Choose another with --port' : messageOf(error);
    throw new UserError('cannot_listen', `Cannot listen on ${host}:${port}: ${cause}.`);
  }

  const bound = server.address() as AddressInfo;
  return {
    url: `http://${bound.family === 'IPv6' ? `[${bound.address}]` : bound.address}:${bound.port}`,
    async drain() {
      // `close` ends only the connections that are idle at that moment.
      const sweep = setInterval(() => server.closeIdleConnections(), IDLE_SWEEP_MS);
      await new Promise((resolve) => server.close(resolve));
      clearInterval(sweep);
    },
    close: () => server.closeAllConnections(),
  };
}

/** Serves every route at the address that the settings name. */
export function listenForApi(context: Context, keys: readonly AccessKey[]): Promise<Listener> {
  const { host, port } = context.settings.server;
  return listen(createRouter(context, ROUTES, keys), host, port);
}
