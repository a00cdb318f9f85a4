import { readFileSync } from 'node:fs';
import { createSecureContext, type ConnectionOptions } from 'node:tls';
import kafkajs, { type Kafka, type RetryOptions } from 'kafkajs';
import { messageOf, UserError } from '../../../support/errors.js';
import type { Logger } from '../../../support/log.js';
import type { KafkaSettings } from '../settings.js';
import './denials.js';
import './internals.js';
import './reauthentication.js';
import type { Login } from './sasl.js';

/** Short, because its layers multiply: riding out an outage is the caller's job, and it reports one meanwhile. */
export const RETRY: RetryOptions = {
  retries: 2,
  initialRetryTime: 100,
  maxRetryTime: 500,
  factor: 0.2,
  multiplier: 2,
};

export function createKafka(settings: KafkaSettings, login: Login, log: Logger): Kafka {
  return new kafkajs.Kafka({
    clientId: settings.clientId,
    brokers: settings.brokers,
    ssl: tlsOptions(settings),
    sasl: login.sasl,
    connectionTimeout: 10_000,
    requestTimeout: 30_000,
    retry: RETRY,
    // Its own debug level would log the bytes of records.
    logLevel: kafkajs.logLevel.WARN,
    logCreator: () => (entry) => {
      const { message } = entry.log;
      const { topic, partition, error } = entry.log as Record<string, unknown>;
      if (message.startsWith('Offset out of range, resetting')) {
        log.error(
          { topic, partition },
          'Kafka deleted records before they were consumed; going on from the oldest it has',
        );
      } else {
        log.debug({ from: entry.namespace, detail: error }, message);
      }
    },
  });
}

function tlsOptions({ ssl, sasl }: KafkaSettings): ConnectionOptions | false {
  const { enabled, caFile, certFile, keyFile } = ssl;
  if (!(enabled ?? (Boolean(caFile ?? certFile) || sasl?.mechanism === 'aws-msk-iam'))) return false;
  try {
    const [ca, cert, key] = [caFile, certFile, keyFile].map((file) => file && readFileSync(file));
    return { secureContext: createSecureContext({ ca, cert, key }) };
  } catch (error) {
    throw new UserError('kafka_tls_failed', `A file of kafka.ssl can't be used: ${messageOf(error)}`);
  }
}
