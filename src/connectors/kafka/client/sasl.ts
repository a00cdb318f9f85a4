import type { AuthenticationProviderArgs, KafkaConfig, SASLOptions } from 'kafkajs';
import { messageOf, Unavailable, UserError } from '../../../support/errors.js';
import type { Logger } from '../../../support/log.js';
import { clientCredentials } from '../login/client-credentials.js';
import { mskIam } from '../login/msk-iam.js';
import type { SaslSettings } from '../login/settings.js';
import { TokenCache } from '../login/token-cache.js';
import { hasType } from './errors.js';

/** How all of one client's connections log in. */
export interface Login {
  sasl: KafkaConfig['sasl'];
  /** Stops renewing tokens. */
  close(): void;
}

interface Bearer {
  tokens: TokenCache;
  extensions: Record<string, string>;
  /** What to check when a broker refuses a token. */
  advice: string;
}

type Exchange = AuthenticationProviderArgs['saslAuthenticate'];

const SEPARATOR = '\x01';
const LENGTH_BYTES = 4;

export function createLogin(settings: SaslSettings | undefined, log: Logger): Login {
  switch (settings?.mechanism) {
    case 'oauthbearer':
      return bearerLogin({
        tokens: new TokenCache(clientCredentials(settings), log),
        extensions: settings.extensions,
        advice: 'Check kafka.sasl.scope, audience and extensions, and that the broker trusts the issuer',
      });
    case 'aws-msk-iam':
      return bearerLogin({
        tokens: new TokenCache(mskIam(settings.region), log),
        extensions: {},
        advice: 'Check kafka.sasl.region, and that the IAM policy allows kafka-cluster:Connect',
      });
    default:
      return { sasl: settings as SASLOptions | undefined, close() {} };
  }
}

/** kafkajs's own OAUTHBEARER never reads the broker's answer, and so takes a refused token for a login. */
function bearerLogin(bearer: Bearer): Login {
  return {
    sasl: {
      mechanism: 'oauthbearer',
      authenticationProvider: ({ saslAuthenticate }) => ({
        authenticate: () => logIn(bearer, saslAuthenticate),
      }),
    },
    close: () => bearer.tokens.close(),
  };
}

/** RFC 7628: the broker answers a good token with nothing, and a bad one with its reason. */
async function logIn({ tokens, extensions, advice }: Bearer, exchange: Exchange): Promise<void> {
  const { value, expiresAt, isNew } = await tokens.get();
  const fields = Object.entries({ auth: `Bearer ${value}`, ...extensions }).map((pair) => pair.join('='));
  const refusal = await send(exchange, ['n,,', ...fields, '', ''].join(SEPARATOR));
  if (!refusal) return;
  const detail = refusal.replaceAll(value, '***');
  // MSK refuses in the same way when logins come too fast.
  if (/too many connects/i.test(detail)) throw new Unavailable('kafka', `Kafka is busy: ${detail}`);
  tokens.discard(value);
  // One that we had kept may have been revoked, and any may expire on its way. The next one settles it.
  if (!isNew || Date.now() >= expiresAt)
    throw new Unavailable('kafka', `Kafka no longer takes its token: ${detail}`);
  throw new UserError('kafka_login_refused', `Kafka refused the token. ${advice} (${detail})`);
}

/** Gives the broker's answer, or the text of its refusal. */
async function send(exchange: Exchange, message: string): Promise<string | void> {
  const bytes = Buffer.concat([Buffer.alloc(LENGTH_BYTES), Buffer.from(message)]);
  bytes.writeInt32BE(bytes.length - LENGTH_BYTES);
  try {
    return await exchange({
      request: { encode: () => bytes },
      response: { decode: (answer) => answer.subarray(LENGTH_BYTES), parse: (answer) => answer.toString() },
    });
  } catch (error) {
    if (hasType(error, 'SASL_AUTHENTICATION_FAILED')) return messageOf(error);
    throw error;
  }
}
