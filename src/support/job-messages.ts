/** What a job tells the process that asked for it. These shapes cross the job socket, between releases too. */
import { Busy, messageOf, Unavailable, UserError } from './errors.js';

export interface JobProgress {
  /** What is being done, or a notice for the user. */
  message: string;
  done?: number;
  total?: number;
}

export interface JobControl {
  progress(this: void, update: JobProgress): void;
  /** Aborts when the command that asked for the job ends, or the server stops. */
  signal: AbortSignal;
}

/** Progress from a worker. Await it: that is when the worker notices that nobody waits for it any more. */
export type ReportProgress = (update: JobProgress) => Promise<void>;

export interface Failure {
  message: string;
  code?: UserError['code'];
  dependency?: Unavailable['dependency'];
  isBusy?: boolean;
}

export type JobReply = { progress: JobProgress } | { output: unknown } | { failure: Failure };

export function describeFailure(error: unknown): Failure {
  if (error instanceof UserError) return { message: error.message, code: error.code };
  if (error instanceof Busy) return { message: error.message, dependency: error.dependency, isBusy: true };
  if (error instanceof Unavailable) return { message: error.message, dependency: error.dependency };
  return { message: messageOf(error) };
}

/** `preface` goes before the message of an unexpected error. */
export function reviveFailure({ message, code, dependency, isBusy }: Failure, preface = ''): Error {
  if (code) return new UserError(code, message);
  if (dependency) return new (isBusy ? Busy : Unavailable)(dependency, message);
  return new Error(preface + message);
}
