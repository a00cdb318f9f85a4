import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import { createSecureContext, type SecureContext } from 'node:tls';
import { SECOND } from '../../../support/duration.js';
import { messageOf, Unavailable, UserError } from '../../../support/errors.js';
import { type SchemaRegistrySettings, urlsIn } from './settings.js';

export interface Answer {
  /** The server that gave it. */
  url: string;
  status: number;
  /** Undefined unless it is JSON. */
  body: unknown;
}

const TIMEOUT_MS = 10 * SECOND;
const MAX_ANSWER_BYTES = 16 * 2 ** 20;
const TLS_REFUSALS = /CERT|UNABLE_TO_VERIFY|UNKNOWN_CA|HANDSHAKE_FAILURE|WRONG_VERSION_NUMBER|^EPROTO$/;

/** Requests to a registry's servers, with its login. It follows no redirect, which could take the login elsewhere. */
export class RegistryConnection {
  /** The one that last answered comes first. */
  private urls: string[];
  private readonly headers: Record<string, string>;
  private readonly agents: { 'http:': http.Agent; 'https:': https.Agent };
  private isClosed = false;

  constructor(
    settings: SchemaRegistrySettings,
    private readonly timeoutMs = TIMEOUT_MS,
  ) {
    const { url, username, password, token } = settings;
    this.urls = urlsIn(url).map((each) => each.replace(/\/+$/, ''));
    this.headers = { accept: 'application/vnd.schemaregistry.v1+json, application/json' };
    if (token) this.headers.authorization = `Bearer ${token}`;
    if (username)
      this.headers.authorization = `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`;
    // Idle connections are dropped before a server would, so that none is closed under a request.
    const reuse = { keepAlive: true, timeout: SECOND };
    this.agents = {
      'http:': new http.Agent(reuse),
      'https:': new https.Agent({ ...reuse, secureContext: secureContextOf(settings) }),
    };
  }

  /** The first server's answer that is no outage or refusal. Throws a `UserError` if all refuse us, else `Unavailable`. */
  async get(path: string): Promise<Answer> {
    let outage: Unavailable | undefined;
    let refusal: UserError | undefined;
    for (const url of this.urls) {
      try {
        const answer = await this.getFrom(url, path);
        this.urls = [url, ...this.urls.filter((other) => other !== url)];
        return answer;
      } catch (error) {
        if (error instanceof Unavailable) outage = error;
        else if (error instanceof UserError) refusal ??= error;
        else throw error;
      }
    }
    // The server that is away may take us when it is back.
    if (outage && refusal) throw new Unavailable('schema_registry', `${outage.message} ${refusal.message}`);
    throw (outage ?? refusal)!;
  }

  close(): void {
    this.isClosed = true;
    for (const agent of Object.values(this.agents)) agent.destroy();
  }

  private async getFrom(url: string, path: string): Promise<Answer> {
    if (this.isClosed) throw outageAt(url, 'the process is stopping');
    const signal = AbortSignal.timeout(this.timeoutMs);
    const answer = await this.request(url, path, signal).catch((error: unknown) => {
      throw signal.aborted ? outageAt(url, 'no answer in time') : failureAt(url, error);
    });
    const { status } = answer;
    if (status === 401) {
      throw new UserError(
        'schema_registry_refused',
        `The schema registry at ${url} refused the login (401). Check KAFKA_SCHEMA_REGISTRY_USERNAME and ` +
          'KAFKA_SCHEMA_REGISTRY_PASSWORD, or KAFKA_SCHEMA_REGISTRY_TOKEN.',
      );
    }
    if (status === 403) {
      throw new UserError(
        'schema_registry_refused',
        `The schema registry at ${url} doesn't let this login read ${path} (403). Give it the right to read ` +
          "the topics' subjects, and those that they refer to.",
      );
    }
    if (status >= 500 || status === 408 || status === 429) throw outageAt(url, `it answered ${status}`);
    return answer;
  }

  private async request(url: string, path: string, signal: AbortSignal): Promise<Answer> {
    const base = new URL(url);
    const isSecure = base.protocol === 'https:';
    const request = (isSecure ? https : http).get(base, {
      // Not through the URL's parser, which would follow a subject named "..".
      path: base.pathname.replace(/\/$/, '') + path,
      headers: this.headers,
      agent: this.agents[isSecure ? 'https:' : 'http:'],
      signal,
    });
    const [response] = (await once(request, 'response')) as [IncomingMessage];
    // From here on, a failure also ends the response.
    request.on('error', () => {});
    const chunks: Buffer[] = [];
    let size = 0;
    for await (const chunk of response as AsyncIterable<Buffer>) {
      size += chunk.length;
      if (size > MAX_ANSWER_BYTES) throw new Error(`its answer is over ${MAX_ANSWER_BYTES} bytes`);
      chunks.push(chunk);
    }
    return { url, status: response.statusCode ?? 0, body: jsonIn(Buffer.concat(chunks)) };
  }
}

function jsonIn(bytes: Buffer): unknown {
  try {
    return JSON.parse(bytes.toString());
  } catch {
    return undefined;
  }
}

function outageAt(url: string, cause: string): Unavailable {
  return new Unavailable('schema_registry', `The schema registry at ${url} is unavailable: ${cause}.`);
}

function failureAt(url: string, error: unknown): UserError | Unavailable {
  const { code = '' } = error as NodeJS.ErrnoException;
  if (!TLS_REFUSALS.test(code)) return outageAt(url, messageOf(error) || code);
  return new UserError(
    'schema_registry_tls_failed',
    `The TLS handshake with the schema registry at ${url} failed (${code}). Check the URL, and the caFile, ` +
      'certFile and keyFile of kafka.schemaRegistry.',
    { cause: error },
  );
}

function secureContextOf({ caFile, certFile, keyFile }: SchemaRegistrySettings): SecureContext {
  try {
    const [ca, cert, key] = [caFile, certFile, keyFile].map((file) => file && readFileSync(file));
    return createSecureContext({ ca, cert, key });
  } catch (error) {
    throw new UserError(
      'schema_registry_tls_failed',
      `A file of kafka.schemaRegistry can't be used: ${messageOf(error)}`,
    );
  }
}
