/** Mends kafkajs's handling of a broker that ends sessions, under any SASL mechanism. It reaches inside kafkajs. */
import { createRequire } from 'node:module';
import type { Socket } from 'node:net';
import { SECOND } from '../../../support/duration.js';
import { messageOf } from '../../../support/errors.js';

const require = createRequire(import.meta.url);

interface Authenticator {
  connection: {
    socket: Socket;
    authenticatedAt: unknown;
    /** How long before the session's end it logs in again. */
    reauthenticationThreshold: number;
    disconnect(): Promise<unknown>;
    rejectRequests(error: Error): void;
  };
  /** In milliseconds, as the broker has just given it. */
  sessionLifetime: string;
  authenticate: (this: Authenticator) => Promise<void>;
}

const MAX_THRESHOLD_MS = 10 * SECOND;

const { KafkaJSConnectionError } = require('kafkajs/src/errors') as {
  KafkaJSConnectionError: new (message: string) => Error;
};
const { prototype } = require('kafkajs/src/broker/saslAuthenticator') as { prototype: Authenticator };
const { authenticate } = prototype;

prototype.authenticate = async function () {
  const { connection } = this;
  const isAgain = connection.authenticatedAt !== null;
  try {
    await authenticate.call(this);
  } catch (error) {
    // kafkajs would go on with a connection that is halfway through a login, which the broker then refuses.
    const lost = new KafkaJSConnectionError(`The login could not be renewed: ${messageOf(error)}`);
    connection.rejectRequests(lost);
    connection.socket.destroy();
    await connection.disconnect();
    // A broker may refuse this and take a new connection, as when AWS names a role's session anew.
    throw isAgain ? lost : error;
  }
  // With a fixed threshold, a short session logs in at every request, and brokers allow that once a second.
  connection.reauthenticationThreshold = Math.min(
    MAX_THRESHOLD_MS,
    Math.floor(Number(this.sessionLifetime) / 5),
  );
};
