import { readFileSync } from 'node:fs';
import { Validator } from '@seriousme/openapi-schema-validator';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { contract, startTestServer, type TestServer } from '../support/server.js';

const operations = Object.entries(contract.document.paths).flatMap(([template, methods]) =>
  Object.entries(methods).map(([method, operation]) => ({
    template,
    method: method.toUpperCase(),
    operation,
  })),
);

let server: TestServer;
beforeAll(async () => {
  server = await startTestServer();
  await server.post('/events', [
    { ids: { user: 'P1', cookie: 'A' }, action: 'impression', campaign: 'spring', channel: 'video' },
    { ids: { user: 'P2', cookie: 'A' }, action: 'click', campaign: 'spring', channel: 'search' },
    { ids: { cookie: ['A', 'B'] }, confidence: 0.9, action: 'conversion', value: 5 },
  ]);
});
afterAll(() => server.close());

test('the served document is valid OpenAPI 3.1, and its references resolve', async () => {
  const { body } = await server.get('/openapi.json');
  expect(body).toEqual(contract.document);
  const validator = new Validator();
  expect(await validator.validate(body)).toEqual({ valid: true });
  expect(() => validator.resolveRefs()).not.toThrow();
});

test('operations have distinct names, and declare their path parameters', () => {
  expect(new Set(operations.map(({ operation }) => operation.operationId)).size).toBe(operations.length);
  for (const { template, operation } of operations) {
    const declared = operation.parameters.filter((parameter) => parameter.in === 'path');
    expect(declared.map(({ name }) => `{${name}}`)).toEqual(template.match(/\{\w+\}/g) ?? []);
  }
});

test('every GET about the graph gives a real answer that the document describes', async () => {
  const { personId } = (await server.get('/person/cookie:A')).body;
  const { id } = (await server.post('/corrections', { kind: 'apart', ids: ['user:P1', 'user:P2'] })).body;
  const values: Record<string, string> = {
    id,
    deviceId: 'cookie:A',
    personId,
    a: 'user:P1',
    b: 'user:P2',
    campaign: 'spring',
  };
  for (const { template, method, operation } of operations) {
    if (method !== 'GET' || template.startsWith('/lookalike')) continue;
    const required = operation.parameters.filter(
      (parameter) => parameter.in === 'query' && parameter.required,
    );
    const query = required.map(({ name }) => `${name}=${values[name]}`).join('&');
    const path = template.replace(/\{(\w+)\}/g, (_, name) => values[name]!);
    expect([template, (await server.get(`${path}?${query}`)).status]).toEqual([template, 200]);
  }
});

test('the check itself fails on a wrong status, field or code', async () => {
  const good = await server.get('/person/cookie:A');
  const missing = await server.get('/person/cookie:unknown');
  const check = (answer: typeof good, change: object) => () =>
    contract.check('GET', '/person/x', { ...answer, text: JSON.stringify({ ...answer.body, ...change }) });
  expect(check(good, {})).not.toThrow();
  expect(check({ ...good, status: 201 }, {})).toThrow(/does not list/);
  expect(check(good, { size: '3' })).toThrow(/size/);
  expect(check(good, { extra: 1 })).toThrow(/additional/);
  expect(check(missing, { code: 'novel' })).toThrow(/unlisted code/);
});

test('docs/api.md lists every route', () => {
  const page = readFileSync('docs/api.md', 'utf8');
  const names = operations.map(({ method, template }) => `\`${method} ${template}\``);
  expect(names.filter((name) => !page.includes(name))).toEqual([]);
});
