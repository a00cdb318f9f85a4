import type { RequestListener } from 'node:http';
import { type Request, type Response, Router } from 'express';
import type { Context } from '../runtime/context.js';
import type { AccessKey } from '../runtime/settings/access.js';
import { UserError } from '../support/errors.js';
import { Access } from './access.js';
import { BodyReader } from './body.js';
import { endpoint, type Shared } from './endpoint.js';
import { httpMetrics } from './metrics.js';
import { Refusal, sendProblem } from './problem.js';
import type { Route } from './route.js';

function methodsByPath(routes: readonly Route[]): Map<string, string[]> {
  const methods = new Map<string, string[]>();
  for (const { path, method } of routes) {
    const added = method === 'get' ? ['GET', 'HEAD'] : [method.toUpperCase()];
    methods.set(path, [...(methods.get(path) ?? []), ...added]);
  }
  return methods;
}

/**
 * Express's router, with no `express()` application around it: an application swaps the prototype of every
 * request and response, which costs more than a lookup does. So handlers see Node's own objects.
 */
export function createRouter(
  context: Context,
  routes: readonly Route[],
  keys: readonly AccessKey[],
): RequestListener {
  const bodies = new BodyReader(context.settings.server.maxPendingBytes);
  const record = httpMetrics(context.registry, bodies);
  const shared: Shared = { context, access: new Access(keys), bodies, record };
  const router = Router({ caseSensitive: true });

  for (const route of routes) router[route.method](route.path, endpoint(route, shared));
  for (const [path, methods] of methodsByPath(routes)) {
    const allowed = methods.join(', ');
    router.all(path, () => {
      throw new Refusal('method_not_allowed', `This path takes ${allowed}.`, { Allow: allowed });
    });
  }

  return (request, response) => {
    router(request as Request, response as Response, (error?: unknown) => {
      const unmatched =
        error instanceof URIError
          ? new UserError('invalid_request', 'The path is not valid percent-encoded UTF-8. Write "%" as %25.')
          : new Refusal(
              'unknown_route',
              'No such route: see /openapi.json. Write "/" in an identifier as %2F.',
            );
      sendProblem(response, error instanceof Refusal ? error : unmatched);
      record('other', 'unmatched', response.statusCode, 0);
    });
  };
}
