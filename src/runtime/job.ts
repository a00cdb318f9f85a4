import type { JobControl } from '../support/job-messages.js';
import type { Context } from './context.js';

/**
 * Work that needs a data folder's activity file, which only one process can open. A command hands it to `runJob`,
 * and it runs in the server on that folder when there is one. So input and output must survive `structuredClone`,
 * paths must be absolute, and whatever the command's own settings should decide belongs in the input.
 */
export interface Job<Input, Output> {
  /** A metric label, in snake case. */
  name: string;
  /** Runs of one job queue behind each other, unless this is set. */
  concurrent?: boolean;
  run(context: Context, input: Input, control: JobControl): Promise<Output>;
}
