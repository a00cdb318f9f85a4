import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { type IncomingMessage, request as httpRequest } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { z } from 'zod';
import { MINUTE, SECOND } from '../../../support/duration.js';
import { messageOf, Unavailable, UserError } from '../../../support/errors.js';
import type { OAuthSettings } from './settings.js';
import type { Token, TokenSource } from './token-cache.js';

const TIMEOUT_MS = 10 * SECOND;
const MAX_ANSWER_BYTES = 2 ** 20;
const MAX_DESCRIPTION_LENGTH = 300;
/** For a token that says nothing of its expiry. */
const ASSUMED_LIFE_MS = 5 * MINUTE;

/** RFC 6749's answer, of success or of error. A field that is not as it says counts as absent. */
const bodySchema = z
  .object({
    access_token: z
      .string()
      .regex(/^[\x21-\x7e]+$/)
      .optional()
      .catch(undefined),
    expires_in: z.coerce.number().positive().optional().catch(undefined),
    error: z.string().optional().catch(undefined),
    error_description: z.string().optional().catch(undefined),
  })
  .catch({});

type Answer = z.output<typeof bodySchema> & { status: number };

/** Tokens by OAuth's client credentials grant. Its errors have no `cause`, which kafkajs would keep in their place. */
export function clientCredentials(settings: OAuthSettings): TokenSource {
  const { clientId, clientSecret, scope, audience } = settings;
  const url = new URL(settings.tokenUrl);
  const endpoint = `Kafka's token endpoint ${url.origin}${url.pathname}`;
  const ca = settings.tokenCaFile === undefined ? undefined : readCertificates(settings.tokenCaFile);
  const grant = { grant_type: 'client_credentials', ...(scope && { scope }), ...(audience && { audience }) };
  const basic = Buffer.from(`${formEncoded(clientId)}:${formEncoded(clientSecret)}`).toString('base64');
  let takesHeader = true;
  let hasWorked = false;

  async function ask(inHeader: boolean): Promise<Answer> {
    try {
      return await (inHeader
        ? post(url, ca, grant, { authorization: `Basic ${basic}` })
        : post(url, ca, { ...grant, client_id: clientId, client_secret: clientSecret }));
    } catch (error) {
      const { name, code } = error as NodeJS.ErrnoException;
      if (/CERT|UNABLE_TO_VERIFY/.test(String(code))) {
        const advice = "Check kafka.sasl.tokenCaFile, and the endpoint's name";
        throw new UserError(
          'kafka_tls_failed',
          `${endpoint} is not trusted. ${advice} (${messageOf(error)})`,
        );
      }
      const reason = name === 'AbortError' ? 'no answer in time' : (code ?? messageOf(error));
      throw new Unavailable('kafka', `${endpoint} is unavailable: ${reason}`);
    }
  }

  function failure({ status, error, error_description }: Answer): UserError | Unavailable {
    const said = [`HTTP ${status}`, error, error_description].filter(Boolean).join(', ');
    const detail = [basic, formEncoded(clientSecret), clientSecret]
      .reduce((text, secret) => text.replaceAll(secret, '***'), said)
      .replace(/[\s\p{Cc}]+/gu, ' ')
      .slice(0, MAX_DESCRIPTION_LENGTH);
    const isBusy = status >= 500 || status === 408 || status === 429 || error === 'temporarily_unavailable';
    // An address that has given tokens is right, so what isn't OAuth comes from a proxy in front of it.
    if (isBusy || (hasWorked && !error))
      return new Unavailable('kafka', `${endpoint} is unavailable: ${detail}`);
    const problem =
      error || status === 401
        ? 'refused the login. Check kafka.sasl.clientId, clientSecret, scope and audience'
        : 'gave no token. Check kafka.sasl.tokenUrl';
    return new UserError('kafka_login_refused', `${endpoint} ${problem} (${detail})`);
  }

  return async (): Promise<Token> => {
    const askedAt = Date.now();
    let answer = await ask(takesHeader);
    // A client is registered for its secret in the header or in the form, and only a refusal tells which.
    if (answer.status === 401 || answer.error === 'invalid_client') {
      answer = await ask(!takesHeader);
      if (answer.access_token) takesHeader = !takesHeader;
    }
    const { access_token: value, expires_in: seconds } = answer;
    if (answer.status !== 200 || !value) throw failure(answer);
    hasWorked = true;
    return { value, expiresAt: expiryOf(value, seconds, askedAt) };
  };
}

/** The broker goes by a JWT's own `exp`, which is the earlier one where an issuer hands a token out again. */
function expiryOf(token: string, seconds: number | undefined, askedAt: number): number {
  const claims = parseJson(Buffer.from(token.split('.')[1] ?? '', 'base64url'));
  const exp = z.object({ exp: z.number() }).safeParse(claims).data?.exp;
  const times = [askedAt + (seconds ?? NaN) * SECOND, (exp ?? NaN) * SECOND].filter((time) => time > askedAt);
  return times.length > 0 ? Math.min(...times) : askedAt + ASSUMED_LIFE_MS;
}

/** It follows no redirect, which would take the secret elsewhere. */
async function post(
  url: URL,
  ca: Buffer | undefined,
  form: Record<string, string>,
  headers: Record<string, string> = {},
): Promise<Answer> {
  const signal = AbortSignal.timeout(TIMEOUT_MS);
  const request = (url.protocol === 'https:' ? httpsRequest : httpRequest)(url, {
    method: 'POST',
    headers: { 'content-type': 'application/x-www-form-urlencoded', accept: 'application/json', ...headers },
    ca,
    agent: false,
    signal,
  });
  const response = await new Promise<IncomingMessage>((resolve, reject) => {
    request.on('response', resolve).on('error', reject).end(new URLSearchParams(form).toString());
  });
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of response as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size > MAX_ANSWER_BYTES) break;
    chunks.push(chunk);
  }
  return { ...bodySchema.parse(parseJson(Buffer.concat(chunks))), status: response.statusCode! };
}

function parseJson(bytes: Buffer): unknown {
  try {
    return JSON.parse(bytes.toString());
  } catch {
    return undefined;
  }
}

function formEncoded(text: string): string {
  return new URLSearchParams({ '': text }).toString().slice(1);
}

function readCertificates(file: string): Buffer {
  try {
    const pem = readFileSync(file);
    // TLS would take any text, and then trust nobody.
    new X509Certificate(pem);
    return pem;
  } catch (error) {
    throw new UserError('kafka_tls_failed', `kafka.sasl.tokenCaFile can't be used: ${messageOf(error)}`);
  }
}
