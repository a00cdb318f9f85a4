import { setImmediate as yieldToOthers } from 'node:timers/promises';
import { describeFailure, type JobReply, type ReportProgress } from '../../../support/job-messages.js';
import { startTensors } from '../tensors.js';
import { type TaskRequest, tasks } from './tasks.js';

const REPORT_EVERY_MS = 100;

/** `process.exit` would first wait for a running query. */
function quit(): void {
  process.kill(process.pid, 'SIGKILL');
}

function reply(message: JobReply): void {
  process.send?.(message, (error: Error | null) => error && quit());
}

let latest = { message: '', at: 0 };

const report: ReportProgress = async (progress) => {
  if (progress.message === latest.message && performance.now() - latest.at < REPORT_EVERY_MS) return;
  latest = { message: progress.message, at: performance.now() };
  reply({ progress });
  await yieldToOthers();
};

const started = startTensors();

async function perform({ task, input }: TaskRequest): Promise<void> {
  try {
    await started;
    reply({ output: await tasks[task](input as never, report) });
  } catch (error) {
    reply({ failure: describeFailure(error) });
  }
}

process.on('message', (request: TaskRequest) => void perform(request));
process.on('disconnect', quit);
// These reach the whole process group. The parent decides, so that a job cut short by a stop isn't marked failed.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => {});
