import type { ErrorCode } from '../../../support/errors.js';
import type { Step } from '../report.js';
import type { Tasks } from './tasks.js';

export interface Request {
  task: keyof Tasks;
  input: unknown;
}

/** A failure has a code when it is a `UserError`. */
export type Reply = { step: Step } | { output: unknown } | { failure: { code?: ErrorCode; message: string } };
