import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { secureListeners } from '../../../../scripts/stack/test-servers.js';
import { neededRights } from '../../../../src/connectors/kafka/rights.js';
import { deadLetterTopic } from '../../../../src/connectors/kafka/settings.js';
import { Unavailable } from '../../../../src/support/errors.js';
import { retryOutage } from '../../../../src/support/retry.js';
import { runCli } from '../../../support/cli.js';
import { missing } from '../../../support/tools.js';
import { logins } from '../service.js';
import { recordsOf } from '../support.js';
import { tokenFixture } from '../token-fixture.js';

const secure = secureListeners()!;
const ROLES = ['consumer', 'api', 'reports'] as const;

describe.skipIf(!secure && missing('a broker with SASL and TLS listeners'))('OAUTHBEARER', () => {
  async function setUp() {
    const fixture = await tokenFixture();
    await fixture.createTopics();
    await fixture.acls.grant(...neededRights(fixture.client.settings, ROLES));
    return fixture;
  }

  it('loses nothing through expiring tokens and an outage of their endpoint', async () => {
    const { issuer, serve, send, consumed, client } = await setUp();
    issuer.lifeSeconds = 5;
    const server = await serve([...ROLES]);
    let failure: unknown;
    server.failure.catch((error) => (failure = error));
    await server.ready();
    let people = 0;
    const post = async () => {
      const { status } = await server.post('/events', logins(5, `${people}-`));
      expect([failure, status]).toEqual([undefined, expect.toBeOneOf([200, 503])]);
      if (status === 200) people += 5;
      await sleep(50);
      return status;
    };

    // The first token has expired by the time that the third is made.
    while (issuer.tokens.length < 3) await post();

    await issuer.stop();
    while ((await post()) === 200);
    await expect.poll(async () => (await server.get('/readyz')).status).toBe(503);
    expect((await server.get('/healthz')).status).toBe(200);
    await send(logins(7, 'meanwhile'));
    await issuer.start();
    while ((await post()) !== 200);

    await consumed();
    expect((await server.get('/reports/people')).body.people).toBe(people + 7);
    expect(await recordsOf(client, deadLetterTopic(client.settings))).toEqual([]);
    expect(failure).toBeUndefined();
  });

  it('outlasts short sessions, and a broker that refuses to renew one', async () => {
    const { issuer, topic, userClient, kafka, client } = await setUp();
    let subject = kafka.sasl.clientId;
    let issued = 0;
    issuer.override = (response) => {
      issued++;
      const claims = { sub: subject, aud: secure.issuer.aud, exp: Math.ceil(Date.now() / 1000) + 4 };
      response.end(JSON.stringify({ access_token: issuer.jwt(claims) }));
    };
    const user = userClient();
    let sent = 0;
    const outages: string[] = [];
    const publishUntil = async (tokens: number) => {
      for (; issued < tokens; await sleep(20)) {
        const value = String(sent++);
        await retryOutage(() => user.publish(topic, [{ value }]), {
          onRetry: ({ message }) => outages.push(message),
        });
      }
    };
    await publishUntil(2);
    // With a session of under ten seconds, kafkajs would log in at every request, until the broker refused.
    expect(outages.filter((message) => message.includes('SASL'))).toEqual([]);

    // As when AWS names a role's session anew. This subject may do everything.
    subject = secure.username;
    await publishUntil(4);
    expect(new Set((await recordsOf(client, topic)).map(({ value }) => String(value))).size).toBe(sent);
  });

  it('shares one token, and tells one that the broker refuses from an outage', async () => {
    const { issuer, userClient, topic } = await setUp();
    const extensions = { logicalCluster: 'lkc-1', identityPoolId: 'pool-2' };
    const user = userClient({ extensions, scope: 'kafka' });
    // Each of these has a connection of its own.
    await Promise.all([
      user.extents([topic]),
      user.topicIds([topic]),
      user.publish(topic, [{ value: '{}' }]),
    ]);
    expect(issuer.tokens).toHaveLength(1);
    await expect(userClient({ audience: 'another' }).hasTopic(topic)).rejects.toMatchObject({
      code: 'kafka_login_refused',
      message: expect.stringMatching(/Kafka refused the token.*invalid_token/),
    });
    await issuer.stop();
    await expect(userClient().hasTopic(topic)).rejects.toBeInstanceOf(Unavailable);
  });

  it('stops `serve` on a refused secret or token, and keeps both out of the log', async () => {
    const { issuer, kafka } = await setUp();
    const env = {
      KAFKA_BROKERS: secure.saslBroker,
      KAFKA_SASL_MECHANISM: 'OAUTHBEARER',
      KAFKA_SASL_TOKEN_URL: kafka.sasl.tokenUrl,
      KAFKA_SASL_TOKEN_CA_FILE: kafka.sasl.tokenCaFile,
      KAFKA_SASL_CLIENT_ID: kafka.sasl.clientId,
      KAFKA_SASL_CLIENT_SECRET: kafka.sasl.clientSecret,
      DEVICEGRAPH_LOG_LEVEL: 'debug',
    };
    for (const [wrong, cause] of [
      [{ KAFKA_SASL_CLIENT_SECRET: 's3cr-mistyped' }, 'HTTP 401, invalid_client'],
      [{ KAFKA_SASL_AUDIENCE: 'another' }, 'Kafka refused the token'],
    ] as const) {
      const { code, stderr } = await runCli(['serve', '--port', '0'], { env: { ...env, ...wrong } });
      expect(code).toBe(1);
      expect(stderr).toContain(cause);
      for (const secret of ['s3cr', ...issuer.tokens]) expect(stderr).not.toContain(secret);
    }
  });
});
