import { listenForApi } from '../../src/http/listen.js';
import { openApiDocument } from '../../src/http/openapi.js';
import { ROUTES } from '../../src/http/routes/index.js';
import { Context } from '../../src/runtime/context.js';
import { startServer } from '../../src/runtime/server.js';
import { settingsFrom } from '../../src/runtime/settings/load.js';
import { scratchDir } from './cli.js';
import { Contract, JSON_TYPE } from './openapi.js';

export interface RequestOptions {
  key?: string;
  headers?: Record<string, string>;
  body?: RequestInit['body'];
}

export const contract = new Contract(JSON.parse(JSON.stringify(openApiDocument(ROUTES))));

/** A client that holds every answer to the OpenAPI document. `body` is parsed where it is JSON. */
export function clientFor(url: string) {
  async function request(method: string, path: string, { key, headers, body }: RequestOptions = {}) {
    const response = await fetch(url + path, {
      method: method.toUpperCase(),
      headers: { ...(key && { authorization: `Bearer ${key}` }), ...headers },
      body,
    });
    const answer = { status: response.status, headers: response.headers, text: await response.text() };
    contract.check(method, path, answer);
    const isJson = JSON_TYPE.test(answer.headers.get('content-type') ?? '');
    return { ...answer, body: isJson ? JSON.parse(answer.text) : answer.text };
  }

  return {
    url,
    request,
    get: (path: string, options?: RequestOptions) => request('GET', path, options),
    put: (path: string, options?: RequestOptions) => request('PUT', path, options),
    delete: (path: string, options?: RequestOptions) => request('DELETE', path, options),
    post: (path: string, json: unknown, options: RequestOptions = {}) =>
      request('POST', path, {
        ...options,
        headers: { 'content-type': 'application/json', ...options.headers },
        body: JSON.stringify(json),
      }),
  };
}

/**
 * The whole service in this process, on a free port and a scratch data folder. `settings` are as in a config
 * file, and `env` is all the environment that it sees.
 */
export async function startTestServer(settings: object = {}, env: NodeJS.ProcessEnv = {}) {
  const contents = { data: scratchDir(), log: { level: 'error' }, ...settings };
  const context = new Context(settingsFrom(contents, { port: '0' }, { env, serving: true }));
  const server = await startServer(context, listenForApi, env);
  return {
    ...clientFor(server.url),
    context,
    data: context.settings.data,
    failure: server.failure,
    close: server.stop,
  };
}

export type TestServer = Awaited<ReturnType<typeof startTestServer>>;
