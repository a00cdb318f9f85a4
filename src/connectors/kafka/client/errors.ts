import { type ErrorCode, messageOf, Unavailable, UserError } from '../../../support/errors.js';
import { AccessDenied, distinctRights, type Right } from '../right.js';

interface LibraryError extends Error {
  /** The broker's own name for the error. */
  type?: string;
  code?: string | number;
  errors?: unknown[];
  /** Set by denials.ts. */
  denied?: Right[];
}

/** The error code for a topic that ACLs deny. */
export const TOPIC_DENIED = 29;

const CREATE_REFUSALS = [
  'INVALID_REPLICATION_FACTOR',
  'INVALID_PARTITIONS',
  'INVALID_CONFIG',
  'POLICY_VIOLATION',
];

/** The error and its causes: kafkajs wraps an error once for every layer that retried it. */
function causesOf(error: unknown): LibraryError[] {
  if (!(error instanceof Error)) return [];
  const { cause, errors = [] } = error as LibraryError;
  return [error, ...[cause, ...errors].flatMap(causesOf)];
}

export function hasType(error: unknown, ...types: string[]): boolean {
  return causesOf(error).some(({ type = '' }) => types.includes(type));
}

/** Whether a broker answered with this error, as against a request that failed on its way. */
export function isAnswer(error: unknown): boolean {
  return causesOf(error).some(({ type }) => type !== undefined);
}

/** The rights for want of which a broker refused the request. */
export function deniedRights(error: unknown): Right[] {
  return distinctRights(causesOf(error).flatMap(({ denied = [] }) => denied));
}

/** A failure of the library in our terms: something for the operator to mend, or else an outage. */
export function translate(error: unknown): UserError | Unavailable {
  const causes = causesOf(error);
  // Ours may have come through the library, from a login.
  const own = causes.find((cause) => cause instanceof UserError || cause instanceof Unavailable);
  if (own) return own;
  const denied = deniedRights(error);
  if (denied.length > 0) return new AccessDenied(denied);
  const detail = messageOf(causes.at(-1) ?? error);
  const refusal = (code: ErrorCode, message: string): UserError =>
    new UserError(code, `${message} (${detail})`, { cause: error });

  // A connection that drops during the login is reported under the same name as a refusal.
  const loginFailed = causes.some(
    ({ name, message }) => name === 'KafkaJSSASLAuthenticationError' && !/connect|timed out/i.test(message),
  );
  if (
    loginFailed ||
    hasType(error, 'SASL_AUTHENTICATION_FAILED', 'UNSUPPORTED_SASL_MECHANISM', 'ILLEGAL_SASL_STATE')
  ) {
    return refusal(
      'kafka_login_refused',
      'Kafka refused the login. Check the mechanism and credentials of kafka.sasl',
    );
  }
  if (causes.some(({ code }) => /CERT|UNABLE_TO_VERIFY/.test(String(code)))) {
    return refusal(
      'kafka_tls_failed',
      "The TLS handshake with Kafka failed. Check the files of kafka.ssl, and the broker's name",
    );
  }
  if (causes.some(({ type }) => type?.endsWith('_AUTHORIZATION_FAILED'))) {
    return refusal(
      'kafka_access_denied',
      "Kafka's access rules don't allow this client a topic or group that it needs",
    );
  }
  if (hasType(error, 'MESSAGE_TOO_LARGE', 'RECORD_LIST_TOO_LARGE')) {
    return refusal('kafka_record_too_large', "A record is larger than its topic's max.message.bytes");
  }
  if (hasType(error, 'INVALID_RECORD')) {
    return refusal(
      'kafka_settings_refused',
      "Kafka refused a record. Check that its topic isn't compacted, and doesn't validate schemas",
    );
  }
  if (hasType(error, 'INVALID_SESSION_TIMEOUT')) {
    return refusal('kafka_settings_refused', "kafka.sessionTimeout is outside the broker's bounds");
  }
  if (hasType(error, ...CREATE_REFUSALS)) {
    return refusal(
      'kafka_settings_refused',
      'Kafka refused to create a topic. Check kafka.partitions and kafka.replicationFactor, or create it yourself',
    );
  }
  const hint = causes.some(({ name }) => name === 'KafkaJSConnectionClosedError')
    ? '. If this lasts, check whether the listener expects TLS or SASL'
    : '';
  return new Unavailable('kafka', `Kafka is unavailable: ${detail}${hint}`, { cause: error });
}
