import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { freePort, LOOPBACK } from '../../../../scripts/stack/ports.js';
import { SchemaRegistry } from '../../../../src/connectors/kafka/registry/client.js';
import { RegistryConnection } from '../../../../src/connectors/kafka/registry/connection.js';
import { schemaRegistrySettings } from '../../../../src/connectors/kafka/registry/settings.js';
import { settingsFrom } from '../../../../src/runtime/settings/load.js';
import { scratchDir } from '../../../support/cli.js';
import { lacksTool } from '../../../support/tools.js';
import { listen } from './listen.js';

const GUID = '89791762-2336-4186-9674-299b90a802e2';
const OUTAGE = { dependency: 'schema_registry' };
const refersTo = (...subjects: string[]) => subjects.map((subject) => ({ subject, version: 1 }));

/** Answers of Confluent's registry that Apicurio's, which the server tests use, can't give. */
const ANSWERS: Record<string, unknown> = {
  '/schemas/types': ['AVRO'],
  '/schemas/ids/1': { schema: '"string"' },
  '/schemas/ids/2': { schema: 'main', references: refersTo('a/b?.proto', '..') },
  '/schemas/ids/3': { schema: 'main', references: refersTo('gone') },
  '/schemas/ids/4': { schema: '{}', ruleSet: { domainRules: [{ type: 'ENCRYPT' }] } },
  [`/schemas/guids/${GUID}`]: { schema: '{}', schemaType: 'JSON' },
  '/subjects/a%2Fb%3F.proto/versions/1?deleted=true': { schema: 'outer', references: refersTo('..') },
  '/subjects/../versions/1?deleted=true': { schema: 'inner', references: refersTo('a/b?.proto') },
};

function answer({ url = '' }: IncomingMessage, response: ServerResponse): void {
  const code = /^\/(schemas|subjects)\//.test(url) ? 40403 : 404;
  response.writeHead(ANSWERS[url] ? 200 : 404).end(JSON.stringify(ANSWERS[url] ?? { error_code: code }));
}

function registryAt(settings: object, timeoutMs?: number): SchemaRegistry {
  const registry = new SchemaRegistry(
    new RegistryConnection(schemaRegistrySettings.parse(settings), timeoutMs),
  );
  onTestFinished(() => registry.close());
  return registry;
}

describe('the schema registry', () => {
  it('gives a schema by its ID or GUID, with its references in order and each once', async () => {
    const registry = registryAt({ url: `${await listen(answer)}/` });
    expect(await registry.schema(2)).toMatchObject({ type: 'AVRO', references: ['inner', 'outer'] });
    expect(await registry.schema(GUID)).toMatchObject({ type: 'JSON', isEncrypted: false });
    expect(await registry.schema(4)).toMatchObject({ isEncrypted: true });
    expect(await registry.schema(9)).toMatchObject({ code: 'unknown_schema' });
    expect(await registry.schema(3)).toMatchObject({ detail: expect.stringContaining('1 of "gone"') });
  });

  it.each<[string, (response: ServerResponse) => unknown, string]>([
    [
      'an error of its own',
      (response) => response.writeHead(500).end('{"error_code":50001}'),
      'answered 500',
    ],
    ['a rate limit', (response) => response.writeHead(429).end(), 'answered 429'],
    ['a cut connection', (response) => response.destroy(), 'hang up'],
    ['half an answer', (response) => response.write('{"sch', () => response.destroy()), 'aborted'],
    ['an endless answer', (response) => response.write(Buffer.alloc(17 * 2 ** 20)), 'is over'],
    ["a gateway's 404", (response) => response.writeHead(404).end('<html>'), 'KAFKA_SCHEMA_REGISTRY_URL'],
    ['a login page', (response) => response.end('<html>'), 'KAFKA_SCHEMA_REGISTRY_URL'],
    ['a redirect', (response) => response.writeHead(302, { location: '/login' }).end(), 'gave 302'],
  ])('is unavailable, and calls no schema unknown, after %s', async (_, respond, cause) => {
    const registry = registryAt({ url: await listen((_, response) => void respond(response)) });
    const outage = { ...OUTAGE, message: expect.stringContaining(cause) };
    for (const id of [1, GUID]) await expect(registry.schema(id)).rejects.toMatchObject(outage);
    await expect(registry.check()).rejects.toMatchObject(outage);
  });

  it('is unavailable when it is silent, or asked under a wrong path', async () => {
    await expect(registryAt({ url: await listen(() => {}) }, 50).schema(1)).rejects.toThrow(
      'no answer in time',
    );
    await expect(registryAt({ url: `${await listen(answer)}/wrong` }).schema(1)).rejects.toMatchObject(
      OUTAGE,
    );
  });

  it('gives up a request when it is closed', async () => {
    const registry: SchemaRegistry = registryAt({ url: await listen(() => registry.close()) }, 3_600_000);
    await expect(registry.schema(1)).rejects.toMatchObject(OUTAGE);
    await expect(registry.schema(1)).rejects.toThrow('stopping');
  });

  it('fails its check for as long as a schema that was asked for fails', async () => {
    let isBroken = true;
    const url = await listen((request, response) =>
      isBroken && request.url !== '/schemas/types'
        ? response.writeHead(500).end()
        : answer(request, response),
    );
    const registry = registryAt({ url });
    await registry.check();
    await expect(registry.schema(1)).rejects.toMatchObject(OUTAGE);
    await expect(registry.check()).rejects.toMatchObject(OUTAGE);
    isBroken = false;
    await registry.check();
  });

  it('is asked at its next server when one is down', async () => {
    const url = `http://${LOOPBACK}:${await freePort()}, ${await listen(answer)}`;
    expect(await registryAt({ url }).schema(1)).toMatchObject({ text: '"string"' });
  });

  it('takes a basic or a bearer login, and a refusal shows neither', async () => {
    const logins = [`Basic ${Buffer.from('key:sé:cret').toString('base64')}`, 'Bearer to.ken'];
    const url = await listen((request, response) => {
      const { authorization = '' } = request.headers;
      if (logins.includes(authorization)) answer(request, response);
      else response.writeHead(authorization.startsWith('Bearer') ? 403 : 401).end(authorization);
    });
    await registryAt({ url, username: 'key', password: 'sé:cret' }).check();
    await registryAt({ url, token: 'to.ken\n' }).check();
    const refused = { code: 'schema_registry_refused', message: expect.not.stringContaining('wrong') };
    for (const login of [{}, { username: 'key', password: 'wrong' }, { token: 'wrong' }])
      await expect(registryAt({ url, ...login }).schema(1)).rejects.toMatchObject(refused);
  });

  it.skipIf(lacksTool('openssl'))(
    'is reached over TLS with a private authority and a client certificate',
    async () => {
      const dir = scratchDir();
      const [server, client] = ['server', 'client'].map((name) => {
        const [certFile, keyFile] = [join(dir, `${name}.pem`), join(dir, `${name}.key`)];
        const key = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes', '-keyout', keyFile];
        const names = ['-subj', `/CN=${name}`, '-addext', `subjectAltName=IP:${LOOPBACK}`];
        execFileSync('openssl', ['req', '-x509', ...key, ...names, '-out', certFile], { stdio: 'ignore' });
        return { certFile, keyFile };
      });
      const tls = { cert: readFileSync(server!.certFile), key: readFileSync(server!.keyFile) };
      const url = await listen(answer, tls);
      const mutual = await listen(answer, { ...tls, ca: readFileSync(client!.certFile), requestCert: true });
      const caFile = server!.certFile;

      await registryAt({ url, caFile }).check();
      await registryAt({ url: mutual, caFile, ...client }).check();
      const plain = (await listen(answer)).replace('http', 'https');
      for (const settings of [{ url }, { url: mutual, caFile }, { url: plain }])
        await expect(registryAt(settings).schema(1)).rejects.toMatchObject({
          code: 'schema_registry_tls_failed',
        });
      await registryAt({ url: `${plain},${url}`, caFile }).check();
      const down = `https://${LOOPBACK}:${await freePort()}`;
      await expect(registryAt({ url: `${url},${down}` }).check()).rejects.toMatchObject({
        ...OUTAGE,
        message: expect.stringContaining('TLS handshake'),
      });
      expect(() => registryAt({ url, caFile: join(dir, 'missing.pem') })).toThrow('missing.pem');
    },
  );

  it.each([
    [{ URL: 'registry:8081' }, '(from KAFKA_SCHEMA_REGISTRY_URL): expected http://HOST'],
    [{ URL: 'https://key:secret@registry' }, 'no login in it'],
    [{ TOKEN: 'a' }, 'url: is needed'],
    [{ URL: 'https://registry', USERNAME: 'a' }, 'username and password go together'],
    [{ URL: 'https://registry', USERNAME: 'a', PASSWORD: 'b', TOKEN: 'c' }, 'either'],
    [{ URL: 'https://registry', TOKEN: 'a\r\nb' }, 'printable'],
    [{ URL: 'https://registry', CERT_FILE: 'a' }, 'certFile and keyFile go together'],
    [{ URL: 'http://registry', CA_FILE: 'a' }, 'need an https:// URL'],
  ])('has its settings checked: %j', (variables, cause) => {
    const named = Object.entries(variables).map(([name, value]) => [`KAFKA_SCHEMA_REGISTRY_${name}`, value]);
    expect(() => settingsFrom({}, {}, { env: Object.fromEntries(named) })).toThrow(cause);
  });
});
