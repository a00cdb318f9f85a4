import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { type Certificate, selfSigned } from '../../../../scripts/stack/certificate.js';
import { clientCredentials } from '../../../../src/connectors/kafka/login/client-credentials.js';
import { Unavailable } from '../../../../src/support/errors.js';
import { configFile, scratchDir } from '../../../support/cli.js';
import { lacksTool } from '../../../support/tools.js';
import { CLIENT_SECRET, Issuer } from './issuer.js';

describe.skipIf(lacksTool('openssl'))('client credentials', () => {
  let certificate: Certificate;
  beforeAll(async () => {
    certificate = await selfSigned(scratchDir(), 'issuer');
  });

  async function setUp(settings: object = {}, scheme?: 'http') {
    const issuer = await new Issuer({ ...certificate, keyId: 'k', iss: 'i', aud: 'a' }, scheme).start();
    onTestFinished(() => issuer.stop());
    const answerWith = (status: number, body: object | string, headers = {}) => {
      issuer.override = (response) =>
        response.writeHead(status, headers).end(typeof body === 'string' ? body : JSON.stringify(body));
    };
    return { issuer, answerWith, getToken: clientCredentials({ ...issuer.sasl('app:1 a'), ...settings }) };
  }

  it.each([undefined, 'http' as const])('sends the scope and the audience (scheme %s)', async (scheme) => {
    const asked = { scope: 'read write', audience: 'api://kafka?a=1&b=2' };
    const { issuer, getToken } = await setUp(asked, scheme);
    expect((await getToken()).value).toBe(issuer.tokens[0]);
    expect(issuer.granted).toEqual([{ grant_type: 'client_credentials', ...asked }]);
  });

  it('finds that an issuer wants the secret in the form, once', async () => {
    const { issuer, getToken } = await setUp();
    issuer.takes = 'form';
    await getToken();
    await getToken();
    expect([issuer.requests, issuer.tokens.length]).toEqual([3, 2]);
  });

  it.each([
    { given: 'expires_in alone', expires_in: 100, seconds: 100 },
    { given: 'expires_in as text', expires_in: '100', seconds: 100 },
    { given: 'exp alone', exp: 200, seconds: 200 },
    { given: 'an exp before expires_in', expires_in: 3600, exp: 200, seconds: 200 },
    { given: 'an exp that our clock has passed', expires_in: 100, exp: -50, seconds: 100 },
    { given: 'neither', seconds: 300 },
  ])('takes the expiry from $given', async ({ expires_in, exp, seconds }) => {
    const { issuer, answerWith, getToken } = await setUp();
    const before = Date.now();
    answerWith(200, { access_token: exp ? issuer.jwt({ exp: before / 1000 + exp }) : 'opaque', expires_in });
    const issuedAt = Math.round((await getToken()).expiresAt) - seconds * 1000;
    expect(issuedAt).toBeGreaterThanOrEqual(before);
    expect(issuedAt).toBeLessThanOrEqual(Date.now());
  });

  it('takes an endpoint that is down, busy or cut off for an outage', async () => {
    const { issuer, answerWith, getToken } = await setUp();
    for (const status of [408, 429, 500, 503]) {
      answerWith(status, { error: 'slow_down' });
      await expect(getToken()).rejects.toBeInstanceOf(Unavailable);
    }
    issuer.override = (response) => response.writeHead(200).write('{"access', () => response.destroy());
    await expect(getToken()).rejects.toBeInstanceOf(Unavailable);
    await issuer.stop();
    await expect(getToken()).rejects.toMatchObject({
      dependency: 'kafka',
      message: expect.stringMatching(/token endpoint https:.* is unavailable: ECONNREFUSED/),
    });
  });

  it.each([
    [404, '<html>Not found</html>'],
    [200, '<html>Sign in</html>'],
    [200, { access_token: 'breaks\x01out' }],
    [200, { access_token: 'a'.repeat(2 ** 21) }],
    [307, ''],
  ])('takes answer %# for a wrong URL, and for an outage once the URL has worked', async (status, body) => {
    const { issuer, answerWith, getToken } = await setUp();
    answerWith(status, body, { location: '/token' });
    await expect(getToken()).rejects.toMatchObject({
      code: 'kafka_login_refused',
      message: expect.stringContaining('Check kafka.sasl.tokenUrl'),
    });
    expect(issuer.requests).toBe(1);
    issuer.override = undefined;
    await getToken();
    answerWith(status, body);
    await expect(getToken()).rejects.toBeInstanceOf(Unavailable);
  });

  it("gives the issuer's reason for a refusal, without the secret", async () => {
    const { answerWith, getToken } = await setUp();
    await getToken();
    answerWith(400, { error: 'invalid_scope', error_description: `No such scope\nfor ${CLIENT_SECRET}` });
    await expect(getToken()).rejects.toMatchObject({
      code: 'kafka_login_refused',
      message: expect.stringContaining('(HTTP 400, invalid_scope, No such scope for ***)'),
    });
  });

  it('sends nothing to an endpoint that it does not trust', async () => {
    const { issuer, getToken } = await setUp({ tokenCaFile: undefined });
    await expect(getToken()).rejects.toMatchObject({
      code: 'kafka_tls_failed',
      message: expect.stringContaining('kafka.sasl.tokenCaFile'),
    });
    expect(issuer.requests).toBe(0);
    for (const tokenCaFile of ['absent.pem', configFile('no certificate')]) {
      await expect(setUp({ tokenCaFile })).rejects.toThrow("kafka.sasl.tokenCaFile can't be used");
    }
  });
});
