import { createPublicKey } from 'node:crypto';
import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { type Certificate, selfSigned } from './certificate.js';
import { freePort, LOOPBACK } from './ports.js';

/** A token's subject may do only what ACLs allow it. Every other client here may do everything. */
export interface SecureListeners {
  /** Takes PLAIN, SCRAM-SHA-256, SCRAM-SHA-512 and OAUTHBEARER. */
  saslBroker: string;
  username: string;
  password: string;
  tlsBroker: string;
  /** The broker's self-signed certificate, as PEM. */
  caFile: string;
  /** Takes only a client with the certificate `client`. */
  mutualTlsBroker: string;
  client: Certificate;
  /** The broker takes a JWT with these claims that is signed, as RS256, with this certificate's key. */
  issuer: Certificate & { keyId: string; iss: string; aud: string };
}

export interface SecureSetUp {
  secure: SecureListeners;
  listeners: string[];
  config: Record<string, string | number>;
  javaFlags: string[];
}

const USERNAME = 'devicegraph';
const PASSWORD = 'loopback-only';
const SCRAM = ['SCRAM-SHA-256', 'SCRAM-SHA-512'];
const MODULES = 'org.apache.kafka.common.security';
const TOKENS = { keyId: 'loopback', iss: 'loopback-issuer', aud: 'loopback-kafka' };

/** As the storage tool takes them. */
export const SCRAM_USERS = SCRAM.map((mechanism) => `${mechanism}=[name=${USERNAME},password=${PASSWORD}]`);

/** Makes a secured broker's keys in `dir`. */
export async function secureSetUp(dir: string): Promise<SecureSetUp> {
  const [broker, client, issuer] = await Promise.all([
    selfSigned(dir, 'broker'),
    selfSigned(dir, 'client'),
    selfSigned(dir, 'issuer'),
  ]);
  const keyStore = join(dir, 'broker-store.pem');
  await writeFile(keyStore, [await readFile(broker.keyFile), await readFile(broker.certFile)]);
  const issuerKeys = pathToFileURL(join(dir, 'jwks.json'));
  const jwk = createPublicKey(await readFile(issuer.keyFile)).export({ format: 'jwk' });
  await writeFile(
    issuerKeys,
    JSON.stringify({ keys: [{ ...jwk, kid: TOKENS.keyId, alg: 'RS256', use: 'sig' }] }),
  );

  const secure: SecureListeners = {
    saslBroker: `${LOOPBACK}:${await freePort()}`,
    username: USERNAME,
    password: PASSWORD,
    tlsBroker: `${LOOPBACK}:${await freePort()}`,
    caFile: broker.certFile,
    mutualTlsBroker: `${LOOPBACK}:${await freePort()}`,
    client,
    issuer: { ...issuer, ...TOKENS },
  };
  return {
    secure,
    listeners: [
      `SASL_PLAINTEXT://${secure.saslBroker}`,
      `SSL://${secure.tlsBroker}`,
      `MUTUAL://${secure.mutualTlsBroker}`,
    ],
    config: {
      'authorizer.class.name': 'org.apache.kafka.metadata.authorizer.StandardAuthorizer',
      'super.users': `User:ANONYMOUS;User:${USERNAME};User:CN=client`,
      ...saslConfig(issuerKeys),
      'ssl.keystore.type': 'PEM',
      'ssl.keystore.location': keyStore,
      'ssl.truststore.type': 'PEM',
      'ssl.truststore.location': client.certFile,
      'listener.name.mutual.ssl.client.auth': 'required',
    },
    javaFlags: [`-Dorg.apache.kafka.sasl.oauthbearer.allowed.urls=${issuerKeys}`],
  };
}

function saslConfig(issuerKeys: URL): Record<string, string | number> {
  const under = (mechanism: string, name: string): string =>
    `listener.name.sasl_plaintext.${mechanism.toLowerCase()}.${name}`;
  const jaas = (mechanism: string): string => under(mechanism, 'sasl.jaas.config');
  return {
    'sasl.enabled.mechanisms': ['PLAIN', ...SCRAM, 'OAUTHBEARER'].join(','),
    [jaas('PLAIN')]: `${MODULES}.plain.PlainLoginModule required user_${USERNAME}="${PASSWORD}";`,
    ...Object.fromEntries(SCRAM.map((name) => [jaas(name), `${MODULES}.scram.ScramLoginModule required;`])),
    [jaas('OAUTHBEARER')]: `${MODULES}.oauthbearer.OAuthBearerLoginModule required;`,
    [under('OAUTHBEARER', 'sasl.server.callback.handler.class')]:
      `${MODULES}.oauthbearer.OAuthBearerValidatorCallbackHandler`,
    // A session ends with its token, or after this long.
    [under('OAUTHBEARER', 'connections.max.reauth.ms')]: 3_600_000,
    'sasl.oauthbearer.jwks.endpoint.url': issuerKeys.href,
    'sasl.oauthbearer.expected.issuer': TOKENS.iss,
    'sasl.oauthbearer.expected.audience': TOKENS.aud,
    'sasl.oauthbearer.clock.skew.seconds': 0,
  };
}
