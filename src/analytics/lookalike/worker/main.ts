import { setImmediate as nextTurn } from 'node:timers/promises';
import { messageOf, UserError } from '../../../support/errors.js';
import type { Report } from '../report.js';
import { startTensors } from '../tensors.js';
import type { Reply, Request } from './messages.js';
import { tasks } from './tasks.js';

const REPORT_EVERY_MS = 100;

/** `process.exit` would first wait for a running query. */
function quit(): void {
  process.kill(process.pid, 'SIGKILL');
}

function reply(message: Reply): void {
  process.send?.(message, (error: Error | null) => error && quit());
}

let latest = { message: '', at: 0 };

const report: Report = async (step) => {
  if (step.message === latest.message && performance.now() - latest.at < REPORT_EVERY_MS) return;
  latest = { message: step.message, at: performance.now() };
  reply({ step });
  await nextTurn();
};

const started = startTensors();

async function perform({ task, input }: Request): Promise<void> {
  try {
    await started;
    reply({ output: await tasks[task](input as never, report) });
  } catch (error) {
    reply({
      failure: { code: error instanceof UserError ? error.code : undefined, message: messageOf(error) },
    });
  }
}

process.on('message', (request: Request) => void perform(request));
process.on('disconnect', quit);
// These reach the whole process group. The parent decides, so that a job cut short by a stop isn't marked failed.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => {});
