/** A failure that the user can mend. The message names the cause and holds no identifier; the code is stable. */
export class UserError extends Error {
  constructor(
    readonly code: string,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

/** Something that we depend on is down, full or busy. The input is not at fault: wait and try it again. */
export class Unavailable extends Error {
  constructor(
    readonly dependency: 'store' | 'kafka' | 'activity',
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
