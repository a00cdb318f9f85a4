import { z } from 'zod';
import type { ProblemCode } from '../support/errors.js';
import { VERSION } from '../support/version.js';
import { Components, type JsonSchema } from './components.js';
import { formatParameter } from './input.js';
import { PROBLEM_TYPE, problemSchema, statusOf } from './problem.js';
import { allowedRoles, type Route, takesBody, templateOf } from './route.js';

type Json = Record<string, unknown>;

const TEXT = { schema: { type: 'string' } };
const RETRY_AFTER = { 'Retry-After': { description: 'Seconds to wait.', schema: { type: 'integer' } } };

function parametersOf(route: Route, components: Components): Json[] {
  const from = (place: string, object?: z.ZodType): Json[] => {
    const { properties = {}, required = [] } = object ? components.convert(object, 'input') : {};
    return Object.entries(properties as Record<string, JsonSchema>).map(
      ([name, { description, ...schema }]) => ({
        name,
        in: place,
        description,
        required: required.includes(name),
        schema,
      }),
    );
  };
  const headers = Object.entries(route.headers ?? {});
  return [
    ...from('path', route.params),
    ...from('query', route.query),
    ...from('query', route.csv && z.object({ format: formatParameter })),
    ...headers.map(([name, description]) => ({ name, in: 'header', description, ...TEXT })),
  ];
}

function requestContent({ body, upload, rawBody }: Route, components: Components): Json {
  if (rawBody) {
    const byType = Object.entries(rawBody);
    return Object.fromEntries(
      byType.map(([type, schema]) => [type, { schema: components.convert(schema, 'input') }]),
    );
  }
  const schema = body ? components.convert(body, 'input') : {};
  if (!upload) return { 'application/json': { schema } };
  const files = {
    type: 'array',
    description: upload.description,
    items: { type: 'string', format: 'binary' },
  };
  const properties = { [upload.field]: files, ...schema.properties };
  const required = [upload.field, ...(schema.required ?? [])];
  return { 'multipart/form-data': { schema: { type: 'object', properties, required } } };
}

/** The codes that the server and the route give, by status. A 400 may also carry a code of the route's own. */
function problemCodes(route: Route): Map<number, ProblemCode[]> {
  const codes = Object.keys(route.errors ?? {}) as ProblemCode[];
  codes.push('cross_site_request', 'internal_error');
  if (route.params ?? route.query ?? route.csv ?? takesBody(route)) codes.push('invalid_request');
  if (allowedRoles(route) !== 'anyone') {
    codes.push('unauthorized', 'forbidden', 'rate_limited');
    codes.push('store_unavailable', 'kafka_unavailable', 'activity_unavailable');
  }
  if (route.servedBy !== 'all') codes.push('not_served_here');
  if (takesBody(route)) {
    codes.push('invalid_body', 'body_too_large', 'unsupported_media_type', 'overloaded');
    if (!route.upload) codes.push('invalid_json');
  }

  const byStatus = new Map<number, ProblemCode[]>();
  for (const code of codes) {
    const status = statusOf(code, route.errors);
    byStatus.set(status, [...(byStatus.get(status) ?? []), code]);
  }
  return byStatus;
}

function responsesOf(route: Route, components: Components): Json {
  const content: Json = {};
  if (route.response) content['application/json'] = { schema: components.convert(route.response, 'output') };
  if (route.csv) content['text/csv'] = TEXT;
  if (route.produces) content[route.produces] = TEXT;

  const hasContent = Object.keys(content).length > 0;
  const responses: Json = {
    [route.status ?? 200]: { description: 'Success.', ...(hasContent && { content }) },
    ...(route.creates && { 201: { description: 'Made.', content } }),
  };
  for (const [status, codes] of problemCodes(route)) {
    responses[status] = {
      description: `Codes: ${codes.map((code) => `\`${code}\``).join(', ')}.`,
      ...((status === 429 || status === 503) && { headers: RETRY_AFTER }),
      content: { [PROBLEM_TYPE]: { schema: components.convert(problemSchema, 'output') } },
    };
  }
  return responses;
}

function operationOf(route: Route, components: Components): Json {
  const roles = allowedRoles(route);
  return {
    operationId: route.name,
    tags: [route.tag],
    summary: route.summary,
    description: route.description,
    security: roles === 'anyone' ? [] : [{ key: [] }],
    'x-key-roles': roles,
    'x-served-by': route.servedBy,
    parameters: parametersOf(route, components),
    ...(takesBody(route) && { requestBody: { required: true, content: requestContent(route, components) } }),
    responses: responsesOf(route, components),
  };
}

export function openApiDocument(routes: readonly Route[]): Json {
  const components = new Components();
  const paths: Record<string, Json> = {};
  for (const route of routes)
    (paths[templateOf(route)] ??= {})[route.method] = operationOf(route, components);
  return {
    openapi: '3.1.0',
    info: {
      title: 'devicegraph',
      version: VERSION,
      description:
        'Identity resolution: ID-sync events in, people out. On each operation, `x-key-roles` lists the roles ' +
        'whose keys may call it, and `x-served-by` names the process role that answers it. ' +
        'Later versions may add fields to answers.',
      license: { name: 'Apache-2.0', identifier: 'Apache-2.0' },
    },
    servers: [{ url: '/' }],
    tags: [...new Set(routes.map(({ tag }) => tag))].map((name) => ({ name })),
    paths,
    components: { schemas: components.schemas, securitySchemes: { key: { type: 'http', scheme: 'bearer' } } },
  };
}
