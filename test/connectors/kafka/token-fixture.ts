import { expect, onTestFinished } from 'vitest';
import { secureListeners } from '../../../scripts/stack/test-servers.js';
import { scratchDir } from '../../support/cli.js';
import { startTestServer } from '../../support/server.js';
import { Acls } from './acls.js';
import { Issuer } from './login/issuer.js';
import { kafkaFixture } from './service.js';
import { kafkaClient } from './support.js';

/** `kafkaFixture`, and a user of its own who logs in by token and has no right yet. `client` has every right. */
export async function tokenFixture(extra?: (topic: string) => object) {
  const secure = secureListeners()!;
  const fixture = kafkaFixture(extra);
  const issuer = await new Issuer(secure.issuer).start();
  onTestFinished(() => issuer.stop());
  const user = fixture.topic;
  // A member that is denied its group can't leave it, so the next one waits out its session.
  const kafka = {
    ...fixture.kafka,
    brokers: [secure.saslBroker],
    sasl: issuer.sasl(user),
    sessionTimeout: '3s',
  };
  const data = scratchDir();

  return {
    ...fixture,
    issuer,
    kafka,
    data,
    acls: new Acls(fixture.brokers, user),
    userClient(sasl: object = {}) {
      const client = kafkaClient({ ...kafka, sasl: { ...kafka.sasl, ...sasl } });
      onTestFinished(() => client.close());
      return client;
    },
    /** As the user, and always on the same store. It may never get ready. */
    async serve(roles: string[]) {
      const server = await startTestServer({ data, kafka, server: { roles }, log: { level: 'silent' } });
      onTestFinished(() => server.close());
      const ready = () => expect.poll(async () => (await server.get('/readyz')).status).toBe(200);
      return { ...server, ready };
    },
  };
}
