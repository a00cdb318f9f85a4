import type { IncomingMessage } from 'node:http';
import { parse as parseQueryString } from 'node:querystring';
import { z } from 'zod';
import { decodeText } from '../connectors/files/encoding.js';
import { UserError } from '../support/errors.js';
import { type BodyReader, mediaTypeOf } from './body.js';
import { parseForm } from './multipart.js';
import { Refusal } from './problem.js';
import type { Route, UploadedFile } from './route.js';

/** Parsing JSON blocks every other request, so these bodies stay smaller than events and uploads. */
const MAX_JSON_BYTES = 8 * 2 ** 20;
const MAX_ISSUES_SHOWN = 10;

export const formatParameter = z
  .enum(['json', 'csv'])
  .optional()
  .describe('`csv` does what `Accept: text/csv` does.');

export type Query = Record<string, unknown>;

export interface Payload {
  body: unknown;
  files: readonly UploadedFile[];
}

export function validate<T>(schema: z.ZodType<T>, value: unknown, place: string): T {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  const issues = result.error.issues
    .slice(0, MAX_ISSUES_SHOWN)
    .map(
      ({ path, message }) =>
        `${path.join('.') || place}: ${message.replace(/^Invalid (input|option): /, '')}`,
    );
  throw new UserError('invalid_request', `${issues.join('; ')}.`.slice(0, 2000));
}

export function queryOf({ url = '' }: IncomingMessage): Query {
  const mark = url.indexOf('?');
  return mark < 0 ? {} : { ...parseQueryString(url.slice(mark + 1)) };
}

/** Whether the caller asks for CSV. Takes `format` out of the query, which the route's schema doesn't know. */
export function takeCsvChoice(request: IncomingMessage, query: Query): boolean {
  const format = validate(formatParameter, query.format, 'format');
  delete query.format;
  return format ? format === 'csv' : /^\s*text\/csv\b/i.test(request.headers.accept ?? '');
}

function parseJson(bytes: Buffer): unknown {
  if (bytes.length === 0) return undefined;
  try {
    return JSON.parse(decodeText(bytes));
  } catch {
    throw new UserError('invalid_json', 'The body is not valid JSON.');
  }
}

/** A body is read as JSON whatever its content type says, since curl calls it a form unless told otherwise. */
export async function readPayload(
  route: Route,
  request: IncomingMessage,
  bodies: BodyReader,
  maxBytes: number,
): Promise<Payload> {
  if (route.rawBody) return { body: await bodies.read(request, maxBytes), files: [] };
  if (!route.upload) {
    const json = parseJson(await bodies.read(request, Math.min(maxBytes, MAX_JSON_BYTES)));
    return { body: route.body && validate(route.body, json, 'body'), files: [] };
  }
  if (mediaTypeOf(request) !== 'multipart/form-data') {
    throw new Refusal('unsupported_media_type', 'Send the body as multipart/form-data.');
  }
  const bytes = await bodies.read(request, maxBytes);
  const { fields, files } = await parseForm(request.headers, bytes, route.upload.field);
  return { body: route.body && validate(route.body, fields, 'form'), files };
}
