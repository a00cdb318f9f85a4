import { describe, expect, it, onTestFinished } from 'vitest';
import { selfSigned } from '../../../scripts/stack/certificate.js';
import { secureListeners } from '../../../scripts/stack/test-servers.js';
import { runCli, scratchDir } from '../../support/cli.js';
import { freshTopics } from '../../support/stack.js';
import { missing } from '../../support/tools.js';
import { kafkaFixture, logins } from './service.js';
import { kafkaClient } from './support.js';

const secure = secureListeners()!;

describe.skipIf(!secure && missing('a broker with SASL and TLS listeners'))('a secured broker', () => {
  async function carriesEvents(settings: object) {
    const { serve, consumed } = kafkaFixture();
    const server = await serve({ kafka: settings });
    await server.post('/events', logins(3));
    await consumed();
    expect((await server.get('/reports/people')).body.people).toBe(3);
  }

  function connect(settings: object) {
    const client = kafkaClient(settings);
    onTestFinished(() => client.close());
    return client.hasTopic('any');
  }

  it.each(['plain', 'scram-sha-256', 'scram-sha-512'])(
    'takes SASL %s, with the right password only',
    async (mechanism) => {
      const { saslBroker, username, password } = secure;
      await carriesEvents({ brokers: [saslBroker], sasl: { mechanism, username, password } });
      await expect(
        connect({ brokers: [saslBroker], sasl: { mechanism, username, password: 'wrong' } }),
      ).rejects.toMatchObject({ code: 'kafka_login_refused' });
    },
  );

  it('stops `serve` on a wrong password, and keeps the password out of the log', async () => {
    const env = {
      ...freshTopics({ brokers: secure.saslBroker }).env,
      KAFKA_SASL_USERNAME: secure.username,
      KAFKA_SASL_PASSWORD: 'mistyped',
    };
    const { code, stderr } = await runCli(['serve', '--port', '0'], {
      env: { ...env, DEVICEGRAPH_LOG_LEVEL: 'debug' },
    });
    expect(code).toBe(1);
    expect(stderr).toContain('Kafka refused the login');
    expect(stderr).not.toContain('mistyped');
  });

  it('takes TLS, with a trusted certificate only', async () => {
    const brokers = [secure.tlsBroker];
    await carriesEvents({ brokers, ssl: { caFile: secure.caFile } });
    await expect(connect({ brokers, ssl: { enabled: true } })).rejects.toMatchObject({
      code: 'kafka_tls_failed',
    });
    expect(() => connect({ brokers, ssl: { caFile: 'absent.pem' } })).toThrow('absent.pem');
  });

  it('takes mutual TLS, with a certificate that the broker trusts only', async () => {
    const brokers = [secure.mutualTlsBroker];
    const { caFile } = secure;
    await carriesEvents({ brokers, ssl: { caFile, ...secure.client } });
    const stranger = await selfSigned(scratchDir(), 'stranger');
    for (const ssl of [{ caFile }, { caFile, ...stranger }]) {
      await expect(connect({ brokers, ssl })).rejects.toMatchObject({ code: 'kafka_tls_failed' });
    }
    const mismatched = { caFile, ...secure.client, keyFile: stranger.keyFile };
    expect(() => connect({ brokers, ssl: mismatched })).toThrow("A file of kafka.ssl can't be used");
  });

  it('hints at the cause when a listener expects more than it was given', async () => {
    await expect(connect({ brokers: [secure.saslBroker] })).rejects.toThrow('expects TLS or SASL');
    await expect(connect({ brokers: [secure.tlsBroker] })).rejects.toThrow('expects TLS or SASL');
  });
});
