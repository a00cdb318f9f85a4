/** Short ways to write questions. */
import type { HttpRequest, Json, Question, Reader } from '../question.js';
import { KEYS } from './config.js';

/**
 * `expect` is what the recorder must find in the answer, so that a question shows what it is meant to.
 * Without it, the answer must be a success.
 */
export type Step = Question & { expect?: Json };

type Extras = Pick<Step, 'varies' | 'sortBy' | 'until' | 'expect'>;

export const CONFIGURED = '--config config.json --data data';

export function http(request: string, extras: Partial<HttpRequest> & Extras = {}): Step {
  return { request, key: KEYS.admin, ...extras };
}

/** Neo4j gives the links in the order that it finds them. */
export function graphOf(id: string): Step {
  return http(`GET /person/${id}/graph`, { sortBy: ['a', 'b'] });
}

export function refused(status: number, code: string): Extras {
  return { expect: { status, body: { code } } };
}

export function gives(body: Json): Extras {
  return { expect: { status: 200, body } };
}

export function prints(stdout: Json): Extras {
  return { expect: { code: 0, stdout } };
}

export const FAILS: Extras = { expect: { code: 1 } };

export function serve(flags: string): Step[] {
  return [{ serve: `--port 0 ${flags}`.trim() }, { request: 'GET /readyz', until: { status: 200 } }];
}

export function caughtUp(...readers: Reader[]): Step {
  return { caughtUp: readers, key: KEYS.admin };
}

export function startJob(name: string, form: Record<string, string>, key = KEYS.admin): Step {
  return http('POST /lookalike/extend-audience', { form, key, keep: { field: 'job-id', as: name } });
}

export function jobEnds(id: string, status = 'Finished', key = KEYS.admin): Step {
  return http(`GET /lookalike/status/${id}`, {
    key,
    until: { body: { status } },
    varies: ['createdAt', 'endedAt'],
  });
}
