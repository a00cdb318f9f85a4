import { Gauge } from 'prom-client';
import { finishesWithin } from '../support/deadline.js';
import { messageOf } from '../support/errors.js';
import { singleFlight } from '../support/single-flight.js';
import { type Context, perContext } from './context.js';
import type { Check } from './feature.js';

const CHECK_TIMEOUT_MS = 2000;

/** What /healthz and /readyz tell. */
export class Health {
  state: 'running' | 'stopping' | 'failed' = 'running';
  checks: readonly Check[] = [];

  private readonly passing = new Map<string, boolean>();
  private readonly gauge: Gauge<'check'>;

  constructor(private readonly context: Context) {
    this.gauge = new Gauge({
      name: 'devicegraph_ready',
      help: 'Whether a condition of readiness held when it was last tried.',
      labelNames: ['check'],
      registers: [context.registry],
    });
  }

  /** Tries every check, and names those that fail. */
  readonly failingChecks = singleFlight(async () => {
    const passed = await Promise.all(this.checks.map((check) => this.passes(check)));
    return this.checks.filter((_, index) => !passed[index]).map(({ name }) => name);
  });

  private async passes(check: Check): Promise<boolean> {
    let cause: string | null = null;
    try {
      if (!(await finishesWithin(check.run(this.context), CHECK_TIMEOUT_MS))) cause = 'no answer in time';
    } catch (error) {
      cause = messageOf(error);
    }
    const passed = cause === null;
    if (passed !== (this.passing.get(check.name) ?? true) && this.state === 'running') {
      if (passed) this.context.log.info({ check: check.name }, 'ready');
      else this.context.log.warn({ check: check.name, cause }, 'not ready');
    }
    this.passing.set(check.name, passed);
    this.gauge.set({ check: check.name }, Number(passed));
    return passed;
  }
}

export const healthOf = perContext((context) => new Health(context));
