/** The console's only way to the service. Paths are relative, so it works under a proxy's prefix too. */
import type { ProblemCode } from '../../support/errors.js';

const KEY_ITEM = 'devicegraph.key';

/** Fired on `window` when the key changes, or stops being accepted. */
export const KEY_EVENT = 'devicegraph:key';

export type Query = Record<string, string | undefined>;

/** A problem from the service, or a failure to reach it. */
export class ApiError extends Error {
  constructor(
    readonly code: ProblemCode | 'changed' | 'unknown' | 'unreachable',
    detail: string,
  ) {
    super(detail);
  }
}

export function hasCode(error: unknown, code: ProblemCode): boolean {
  return error instanceof ApiError && error.code === code;
}

export function storedKey(): string | null {
  return sessionStorage.getItem(KEY_ITEM);
}

/** The key lasts as long as the tab, and is never put in a URL. */
export function storeKey(key: string | null): void {
  if (key === null) sessionStorage.removeItem(KEY_ITEM);
  else sessionStorage.setItem(KEY_ITEM, key);
  window.dispatchEvent(new Event(KEY_EVENT));
}

/** Leaves out blank values, which are fields that nobody filled in. */
export function withQuery(path: string, query: Query): string {
  const filled = Object.entries(query).filter((entry): entry is [string, string] => Boolean(entry[1]));
  return filled.length > 0 ? `${path}?${new URLSearchParams(filled)}` : path;
}

/** A template tag that makes each value one segment of a path. */
export function path(parts: TemplateStringsArray, ...values: string[]): string {
  // A browser takes these for steps in the path, however they are encoded.
  if (values.some((value) => value === '.' || value === '..')) {
    throw new ApiError('invalid_request', 'Give this value with its type, as type:value.');
  }
  return String.raw(parts, ...values.map(encodeURIComponent));
}

async function problemOf(response: Response): Promise<ApiError> {
  const problem = (await response.json().catch(() => null)) as { code?: ProblemCode; detail?: string } | null;
  return new ApiError(
    problem?.code ?? 'unknown',
    problem?.detail ?? `The service answered ${response.status}.`,
  );
}

async function send(url: string, init: RequestInit, key = storedKey()): Promise<Response> {
  const headers = key === null ? undefined : { Authorization: `Bearer ${key}` };
  const response = await fetch(url, { ...init, headers }).catch(() => {
    throw new ApiError('unreachable', 'The service did not answer. Is it running?');
  });
  if (response.ok) return response;
  if (response.status === 401 && key !== null && key === storedKey()) storeKey(null);
  throw await problemOf(response);
}

export async function request<Answer>(url: string, init: RequestInit = {}): Promise<Answer> {
  return (await (await send(url, init)).json()) as Answer;
}

/** Keeps the key only once the service has accepted it. */
export async function signIn(key: string): Promise<void> {
  if (!/^[!-~]+$/.test(key))
    throw new ApiError('unauthorized', 'A key has only ASCII characters, and no space.');
  await send('caller', {}, key);
  storeKey(key);
}

/** A plain link could not carry the key. */
export async function download(url: string, filename: string): Promise<void> {
  const link = document.createElement('a');
  link.href = URL.createObjectURL(await (await send(url, {})).blob());
  link.download = filename;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
