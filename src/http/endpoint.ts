import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Context } from '../runtime/context.js';
import { Unavailable } from '../support/errors.js';
import type { Access } from './access.js';
import type { BodyReader } from './body.js';
import { type Payload, queryOf, readPayload, takeCsvChoice, validate } from './input.js';
import type { RecordRequest } from './metrics.js';
import { asSeenByCallers, problemOf, Refusal, sendProblem } from './problem.js';
import { allowedRoles, type Caller, Created, Download, type Route, takesBody, templateOf } from './route.js';
import { JSON_TYPE, send, sendDownload } from './send.js';

/** What all endpoints of one server share. */
export interface Shared {
  context: Context;
  access: Access;
  bodies: BodyReader;
  record: RecordRequest;
}

type RoutedRequest = IncomingMessage & { params: object };

const NO_PAYLOAD: Payload = { body: undefined, files: [] };
const OUTAGE_LOG_INTERVAL_MS = 10_000;

/** An outage's cause names our hosts and files, which are for admins alone. */
function redacted(error: unknown, caller: Caller | undefined): unknown {
  if (!(error instanceof Unavailable) || caller?.role === 'admin') return error;
  return new Unavailable(error.dependency, 'The service is unavailable for now. Try again.');
}

/** Turns a route into a request handler: access, input, the route's own work, then the answer or a problem. */
export function endpoint(
  route: Route,
  shared: Shared,
): (request: RoutedRequest, response: ServerResponse) => Promise<void> {
  const { context, access, bodies, record } = shared;
  const { roles: processRoles, maxBodyBytes } = context.settings.server;
  const isServed = route.servedBy === 'all' || processRoles.includes(route.servedBy);
  const roles = allowedRoles(route);
  const hasBody = takesBody(route);
  const method = route.method.toUpperCase();
  const template = templateOf(route);
  const status = route.status ?? 200;
  let outageLoggedAt = -Infinity;

  async function answer(request: RoutedRequest, response: ServerResponse, caller: Caller): Promise<void> {
    if (!isServed) throw new Refusal('not_served_here', `Ask a process that has the role ${route.servedBy}.`);

    const rawQuery = queryOf(request);
    const wantsCsv = route.csv && takeCsvChoice(request, rawQuery);
    const params = route.params && validate(route.params, request.params, 'path');
    const query = route.query && validate(route.query, rawQuery, 'query');
    const { body, files } = hasBody ? await readPayload(route, request, bodies, maxBodyBytes) : NO_PAYLOAD;

    const result = await route.handle({ context, caller, params, query, body, files, request });
    if (result instanceof Download) await sendDownload(response, status, result);
    else if (result instanceof Created) send(response, 201, JSON_TYPE, JSON.stringify(result.result));
    else if (wantsCsv)
      await sendDownload(
        response,
        status,
        new Download('text/csv', [route.csv!(result)], `${route.name}.csv`),
      );
    else if (result === undefined) response.writeHead(status).end();
    else send(response, status, JSON_TYPE, JSON.stringify(result));
  }

  function logFailure(error: unknown): void {
    if (error instanceof Unavailable) {
      if (performance.now() - outageLoggedAt < OUTAGE_LOG_INTERVAL_MS) return;
      outageLoggedAt = performance.now();
      context.log.warn({ method, route: template, cause: error.message }, 'answering 503');
      return;
    }
    const clientLeft = (error as NodeJS.ErrnoException | null)?.code === 'ERR_STREAM_PREMATURE_CLOSE';
    if (!clientLeft && problemOf(error, route.errors).status === 500) {
      context.log.error({ method, route: template, err: error }, 'a request failed');
    }
  }

  return async (request, response) => {
    const start = performance.now();
    let caller: Caller | undefined;
    try {
      caller = access.admit(request, roles);
      await answer(request, response, caller);
    } catch (thrown) {
      const error = asSeenByCallers(thrown);
      logFailure(error);
      // Cutting the connection is the only way left to say that a download is not whole.
      if (response.headersSent) response.destroy();
      else sendProblem(response, redacted(error, caller), route.errors);
    } finally {
      if (hasBody) bodies.release(request);
      record(method, template, response.statusCode, (performance.now() - start) / 1000);
    }
  };
}
