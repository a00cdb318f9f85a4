import { randomUUID, sign } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { text } from 'node:stream/consumers';
import type { SecureListeners } from '../../../../scripts/stack/kafka-security.js';
import { freePort, LOOPBACK } from '../../../../scripts/stack/ports.js';

/** With each character that a form or a Basic header treats specially. */
export const CLIENT_SECRET = 's3cr+t: 100%&é=';

/** An OAuth token endpoint on loopback, for client credentials. Any client ID is known, and is its token's subject. */
export class Issuer {
  lifeSeconds = 600;
  /** Where it looks for the secret. */
  takes: 'header' | 'form' = 'header';
  /** Answers in its place. */
  override: ((response: ServerResponse) => void) | undefined;
  /** The form of each request that got a token. */
  readonly granted: Record<string, string>[] = [];
  readonly tokens: string[] = [];
  requests = 0;
  private readonly server: Server;
  private port = 0;

  constructor(
    private readonly signer: SecureListeners['issuer'],
    private readonly scheme: 'https' | 'http' = 'https',
  ) {
    const answer = (request: IncomingMessage, response: ServerResponse) =>
      void this.answer(request, response);
    const tls = { cert: readFileSync(signer.certFile), key: readFileSync(signer.keyFile) };
    this.server = scheme === 'https' ? createTlsServer(tls, answer) : createServer(answer);
  }

  /** On the same port as before, if it has run. */
  async start(): Promise<this> {
    this.port ||= await freePort();
    await once(this.server.listen(this.port, LOOPBACK), 'listening');
    return this;
  }

  async stop(): Promise<void> {
    const closed = new Promise((resolve) => this.server.close(resolve));
    this.server.closeAllConnections();
    await closed;
  }

  /** The `kafka.sasl` section for a client. */
  sasl(clientId: string) {
    return {
      mechanism: 'oauthbearer' as const,
      tokenUrl: `${this.scheme}://${LOOPBACK}:${this.port}/token`,
      tokenCaFile: this.signer.certFile,
      clientId,
      clientSecret: CLIENT_SECRET,
      extensions: {},
    };
  }

  private async answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    this.requests++;
    const form = Object.fromEntries(new URLSearchParams(await text(request)));
    if (this.override) return this.override(response);
    const reply = (status: number, body: object) =>
      void response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
    const [id, secret] = this.takes === 'header' ? basicLogin(request) : [form.client_id, form.client_secret];
    if (request.url !== '/token') return void response.writeHead(404).end('<html>Not found</html>');
    if (!id || secret !== CLIENT_SECRET) return reply(401, { error: 'invalid_client' });
    if (form.grant_type !== 'client_credentials') return reply(400, { error: 'unsupported_grant_type' });
    this.granted.push(form);
    this.tokens.push(
      this.jwt({ sub: id, aud: form.audience ?? this.signer.aud, scope: form.scope ?? 'kafka' }),
    );
    reply(200, { access_token: this.tokens.at(-1), token_type: 'Bearer', expires_in: this.lifeSeconds });
  }

  jwt(claims: object): string {
    const { keyId, keyFile, iss } = this.signer;
    const iat = Math.floor(Date.now() / 1000);
    const signed = [
      { alg: 'RS256', typ: 'JWT', kid: keyId },
      { iss, iat, exp: iat + this.lifeSeconds, jti: randomUUID(), ...claims },
    ]
      .map((part) => Buffer.from(JSON.stringify(part)).toString('base64url'))
      .join('.');
    return `${signed}.${sign('sha256', Buffer.from(signed), readFileSync(keyFile)).toString('base64url')}`;
  }
}

/** RFC 6749, section 2.3.1: each half is form-encoded. */
function basicLogin({ headers }: IncomingMessage): string[] {
  const pair = Buffer.from(headers.authorization?.replace('Basic ', '') ?? '', 'base64').toString();
  return pair.split(':').map((half) => decodeURIComponent(half.replaceAll('+', ' ')));
}
