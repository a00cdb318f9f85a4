import { z } from 'zod';
import { graphMetricsOf } from '../../runtime/graph-metrics.js';
import { healthOf } from '../../runtime/health.js';
import { UserError } from '../../support/errors.js';
import { openApiDocument } from '../openapi.js';
import { defineRoute, Download, type Route } from '../route.js';

const COMMON = { method: 'get', tag: 'Service', servedBy: 'all', allow: 'anyone' } as const;

const liveness = defineRoute({
  ...COMMON,
  path: '/healthz',
  name: 'getLiveness',
  summary: 'Whether the process is alive',
  description: 'An outage of Neo4j or Kafka does not fail it, since a restart would not help.',
  response: z.object({ status: z.literal('ok') }),
  errors: { failed: 503 },
  handle({ context }) {
    if (healthOf(context).state === 'failed')
      throw new UserError('failed', 'The process has failed and is exiting.');
    return { status: 'ok' as const };
  },
});

const readiness = defineRoute({
  ...COMMON,
  path: '/readyz',
  name: 'getReadiness',
  summary: 'Whether the process can do its work',
  description: 'Fails, naming what it waits for, while something that its roles need is down.',
  response: z.object({ status: z.literal('ready'), roles: z.array(z.string()), checks: z.array(z.string()) }),
  errors: { not_ready: 503 },
  async handle({ context }) {
    const health = healthOf(context);
    if (health.state !== 'running') throw new UserError('not_ready', 'Not ready: the process is stopping.');
    const failing = await health.failingChecks();
    if (failing.length > 0)
      throw new UserError('not_ready', `Not ready: waiting for ${failing.join(' and ')}.`);
    const checks = health.checks.map(({ name }) => name);
    return { status: 'ready' as const, roles: context.settings.server.roles, checks };
  },
});

const metrics = defineRoute({
  ...COMMON,
  path: '/metrics',
  name: 'getMetrics',
  summary: 'Prometheus metrics',
  produces: 'text/plain',
  async handle({ context }) {
    await graphMetricsOf(context).refresh();
    return new Download(context.registry.contentType, [await context.registry.metrics()]);
  },
});

/** Health, metrics, and the document that describes them and all the other routes. */
export function serviceRoutes(others: readonly Route[]): Route[] {
  let document: Record<string, unknown> | undefined;
  const description = defineRoute({
    ...COMMON,
    path: '/openapi.json',
    name: 'getOpenApi',
    summary: 'This document',
    response: z.looseObject({}),
    handle: () => (document ??= openApiDocument([...others, ...own])),
  });
  const own: Route[] = [liveness, readiness, metrics, description];
  return own;
}
