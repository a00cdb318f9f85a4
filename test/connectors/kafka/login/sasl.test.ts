import type { Mechanism } from 'kafkajs';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { selfSigned } from '../../../../scripts/stack/certificate.js';
import { createLogin } from '../../../../src/connectors/kafka/client/sasl.js';
import { settingsFrom } from '../../../../src/runtime/settings/load.js';
import { HOUR } from '../../../../src/support/duration.js';
import { Unavailable } from '../../../../src/support/errors.js';
import { createLogger } from '../../../../src/support/log.js';
import { scratchDir } from '../../../support/cli.js';
import { lacksTool } from '../../../support/tools.js';
import { Issuer } from './issuer.js';

const OAUTH = {
  KAFKA_SASL_TOKEN_URL: 'https://127.0.0.1:1/token',
  KAFKA_SASL_CLIENT_ID: 'app',
  KAFKA_SASL_CLIENT_SECRET: 'hush',
};

const saslOf = (env: NodeJS.ProcessEnv) => settingsFrom({}, {}, { env }).kafka.sasl;

describe('SASL settings', () => {
  it('take OAuth from variables', () => {
    const env = {
      ...OAUTH,
      KAFKA_SASL_TOKEN_CA_FILE: 'ca.pem',
      KAFKA_SASL_SCOPE: 'a b',
      KAFKA_SASL_AUDIENCE: 'kafka',
      KAFKA_SASL_EXTENSIONS: 'logicalCluster=lkc-1, identityPoolId=pool=2',
    };
    expect(saslOf(env)).toEqual({
      mechanism: 'oauthbearer',
      tokenUrl: OAUTH.KAFKA_SASL_TOKEN_URL,
      tokenCaFile: 'ca.pem',
      clientId: 'app',
      clientSecret: 'hush',
      scope: 'a b',
      audience: 'kafka',
      extensions: { logicalCluster: 'lkc-1', identityPoolId: 'pool=2' },
    });
  });

  it.each([
    [{ KAFKA_SASL_MECHANISM: 'GSSAPI' }, 'oauthbearer or aws-msk-iam'],
    [{ KAFKA_SASL_MECHANISM: 'OAUTHBEARER' }, 'kafka.sasl.tokenUrl'],
    [{ KAFKA_SASL_MECHANISM: 'aws-msk-iam' }, 'kafka.sasl.region'],
    [{ KAFKA_SASL_MECHANISM: 'aws-msk-iam', KAFKA_SASL_REGION: 'a.example/' }, 'an AWS region'],
    [{ ...OAUTH, KAFKA_SASL_PASSWORD: 'hush' }, 'kafka.sasl.password (from KAFKA_SASL_PASSWORD)'],
    [{ ...OAUTH, KAFKA_SASL_TOKEN_URL: 'file:///token' }, 'https://'],
    [{ ...OAUTH, KAFKA_SASL_TOKEN_URL: 'https://app:hush@127.0.0.1/' }, 'no login'],
    [{ ...OAUTH, KAFKA_SASL_EXTENSIONS: 'lkc-1' }, 'NAME=VALUE'],
    [{ ...OAUTH, KAFKA_SASL_EXTENSIONS: 'auth=x' }, 'not "auth"'],
    [{ ...OAUTH, KAFKA_SASL_EXTENSIONS: 'a=x\x01b=y' }, 'printable'],
  ])('refuse %j', (env, cause) => {
    expect(() => saslOf(env)).toThrow(cause);
    expect(() => saslOf(env)).not.toThrow('hush');
  });
});

describe.skipIf(lacksTool('openssl'))('the OAUTHBEARER exchange', () => {
  async function setUp(extensions = {}) {
    const signer = { ...(await selfSigned(scratchDir(), 'issuer')), keyId: 'k', iss: 'i', aud: 'a' };
    const issuer = await new Issuer(signer).start();
    const login = createLogin({ ...issuer.sasl('app'), extensions }, createLogger('silent'));
    onTestFinished(() => (login.close(), issuer.stop()));
    /** `broker` gets the client's message, and throws to refuse it. */
    const logIn = (broker: (message: string) => void) =>
      (login.sasl as Mechanism)
        .authenticationProvider({
          saslAuthenticate: async ({ request }) => broker((await request.encode()).subarray(4).toString()),
        } as Parameters<Mechanism['authenticationProvider']>[0])
        .authenticate();
    return { issuer, logIn };
  }
  const refuse = (reason: string) => () => {
    throw Object.assign(new Error(reason), { type: 'SASL_AUTHENTICATION_FAILED' });
  };

  it('sends extensions as RFC 7628 has them', async () => {
    const { issuer, logIn } = await setUp({ logicalCluster: 'lkc-1', identityPoolId: 'pool-2' });
    let sent;
    await logIn((message) => void (sent = message));
    expect(sent).toBe(
      `n,,\x01auth=Bearer ${issuer.tokens[0]}\x01logicalCluster=lkc-1\x01identityPoolId=pool-2\x01\x01`,
    );
  });

  it('does not give up on a token that expired on its way', async () => {
    const { logIn } = await setUp();
    onTestFinished(() => void vi.useRealTimers());
    const late = () => {
      vi.setSystemTime(Date.now() + HOUR);
      refuse('expired')();
    };
    await expect(logIn(late)).rejects.toBeInstanceOf(Unavailable);
  });

  it('gives up only when a new token is refused too', async () => {
    const { issuer, logIn } = await setUp();
    await logIn(() => {});
    await expect(logIn(refuse('[1]: Too many connects'))).rejects.toBeInstanceOf(Unavailable);
    await expect(logIn(refuse('revoked'))).rejects.toBeInstanceOf(Unavailable);
    expect(issuer.tokens).toHaveLength(1);
    await expect(logIn(refuse('revoked'))).rejects.toMatchObject({ code: 'kafka_login_refused' });
    expect(issuer.tokens).toHaveLength(2);
  });
});
