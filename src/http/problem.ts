import { type ServerResponse, STATUS_CODES } from 'node:http';
import { z } from 'zod';
import { Unavailable, UserError } from '../support/errors.js';
import { send } from './send.js';

export const PROBLEM_TYPE = 'application/problem+json';

export const problemSchema = z
  .object({
    type: z.literal('about:blank'),
    title: z.string().describe("The status's name."),
    status: z.int(),
    code: z.string().describe('Stable: branch on this.'),
    detail: z.string().describe('For people, and free to change.'),
  })
  .meta({ id: 'Problem', description: 'RFC 9457 problem details.' });

export type ProblemDetails = z.output<typeof problemSchema>;

/** The status of each code that the server itself gives. A route adds its own under `errors`. */
const STATUSES = {
  unauthorized: 401,
  forbidden: 403,
  cross_site_request: 403,
  unknown_route: 404,
  not_served_here: 404,
  method_not_allowed: 405,
  body_too_large: 413,
  unsupported_media_type: 415,
  rate_limited: 429,
  overloaded: 429,
} as const;

const RETRY_AFTER_SECONDS = '5';

/** Codes that tell of the server's own set-up, such as a refused login. The user who can mend them is its operator. */
const SET_UP_CODES: [RegExp, Unavailable['dependency']][] = [
  [/^kafka_/, 'kafka'],
  [/^activity_/, 'activity'],
  [/^(neo4j_|store_|newer_format$|rules_differ$|(wrong|missing)_secret$)/, 'store'],
];

/** The server's own refusal of a request, with the headers that go with it. */
export class Refusal extends UserError {
  constructor(
    override readonly code: keyof typeof STATUSES,
    message: string,
    readonly headers: Record<string, string> = {},
  ) {
    super(code, message);
  }
}

export function problemDetails(status: number, code: string, detail: string): ProblemDetails {
  return { type: 'about:blank', title: STATUS_CODES[status]!, status, code, detail };
}

/** To a caller, a fault in the server's set-up is an outage: a 400 would make it drop a good request. */
export function asSeenByCallers(error: unknown): unknown {
  if (!(error instanceof UserError)) return error;
  const dependency = SET_UP_CODES.find(([codes]) => codes.test(error.code))?.[1];
  return dependency ? new Unavailable(dependency, error.message) : error;
}

/** The one place where an error becomes a status. */
export function problemOf(error: unknown, statuses: Record<string, number> = {}): ProblemDetails {
  if (error instanceof Refusal) return problemDetails(STATUSES[error.code], error.code, error.message);
  if (error instanceof UserError)
    return problemDetails(statuses[error.code] ?? 400, error.code, error.message);
  if (error instanceof Unavailable)
    return problemDetails(503, `${error.dependency}_unavailable`, error.message);
  return problemDetails(500, 'internal_error', "The request failed. The server's log has the cause.");
}

export function sendProblem(
  response: ServerResponse,
  error: unknown,
  statuses?: Record<string, number>,
): void {
  const problem = problemOf(error, statuses);
  if (problem.status === 429 || problem.status === 503)
    response.setHeader('Retry-After', RETRY_AFTER_SECONDS);
  if (error instanceof Refusal) response.setHeaders(new Map(Object.entries(error.headers)));
  send(response, problem.status, PROBLEM_TYPE, JSON.stringify(problem));
}
