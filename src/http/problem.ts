import { type ServerResponse, STATUS_CODES } from 'node:http';
import { z } from 'zod';
import { type ErrorCode, type ProblemCode, setUpAtFault, Unavailable, UserError } from '../support/errors.js';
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

type ProblemDetails = z.output<typeof problemSchema> & { code: ProblemCode };

/** The status of each code that is not a 400. */
export type Statuses = Partial<Record<ProblemCode, number>>;

/** Those that the server itself gives. A route adds its own under `errors`. */
const STATUSES: Statuses = {
  unauthorized: 401,
  forbidden: 403,
  cross_site_request: 403,
  unknown_route: 404,
  not_served_here: 404,
  method_not_allowed: 405,
  request_timeout: 408,
  body_too_large: 413,
  unsupported_media_type: 415,
  rate_limited: 429,
  overloaded: 429,
  headers_too_large: 431,
  internal_error: 500,
  store_unavailable: 503,
  kafka_unavailable: 503,
  activity_unavailable: 503,
  schema_registry_unavailable: 503,
};

const RETRY_AFTER_SECONDS = '5';

/** The server's own refusal of a request, with the headers that go with it. */
export class Refusal extends UserError {
  constructor(
    code: ErrorCode,
    message: string,
    readonly headers: Record<string, string> = {},
  ) {
    super(code, message);
  }
}

/** The one place where a code becomes a status. */
export function statusOf(code: ProblemCode, statuses?: Statuses): number {
  return statuses?.[code] ?? STATUSES[code] ?? 400;
}

export function problemDetails(code: ProblemCode, detail: string, statuses?: Statuses): ProblemDetails {
  const status = statusOf(code, statuses);
  return { type: 'about:blank', title: STATUS_CODES[status]!, status, code, detail };
}

/** To a caller, a fault in the server's set-up is an outage: a 400 would make it drop a good request. */
export function asSeenByCallers(error: unknown): unknown {
  if (!(error instanceof UserError)) return error;
  const dependency = setUpAtFault(error);
  return dependency ? new Unavailable(dependency, error.message) : error;
}

export function problemOf(error: unknown, statuses?: Statuses): ProblemDetails {
  if (error instanceof UserError) return problemDetails(error.code, error.message, statuses);
  if (error instanceof Unavailable) return problemDetails(`${error.dependency}_unavailable`, error.message);
  return problemDetails('internal_error', "The request failed. The server's log has the cause.");
}

export function sendProblem(response: ServerResponse, error: unknown, statuses?: Statuses): void {
  const problem = problemOf(error, statuses);
  if (problem.status === 429 || problem.status === 503)
    response.setHeader('Retry-After', RETRY_AFTER_SECONDS);
  if (error instanceof Refusal) response.setHeaders(new Map(Object.entries(error.headers)));
  send(response, problem.status, PROBLEM_TYPE, JSON.stringify(problem));
}
