import { Command } from 'commander';
import type { Context } from '../runtime/context.js';
import type { SettingFlags } from '../runtime/settings/load.js';
import type { RetryOptions } from '../support/retry.js';

/** Long enough for a server to restart under a long file. */
const OUTAGE_PATIENCE_MS = 120_000;
const NOTICE_EVERY_MS = 30_000;

/** A command that takes `--config`. */
export function command(name: string): Command {
  return new Command(name).option('--config <file>', 'settings, as YAML or JSON');
}

/** A command that takes `--config` and `--data`. */
export function storeCommand(name: string): Command {
  return command(name).option('--data <dir>', 'the data folder (default: ./data)');
}

/**
 * Makes an action that is handed a context, its options and its arguments, and closes the context afterwards.
 * To fail, throw a `UserError` or set `process.exitCode`. Import anything heavy inside `run`.
 */
export function withContext<Options = object>(
  run: (context: Context, options: Options, args: string[]) => Promise<void>,
): (this: Command) => Promise<void> {
  return async function () {
    const { loadSettings } = await import('../runtime/settings/load.js');
    const { Context } = await import('../runtime/context.js');
    const options = this.opts<Options & SettingFlags>();
    const context = new Context(loadSettings({ config: options.config, data: options.data }));
    context.notify = notice;
    context.patience = patience();
    try {
      await run(context, options, this.args);
    } finally {
      await context.close();
    }
  };
}

function patience(): RetryOptions {
  let noticedAt = -Infinity;
  return {
    timeoutMs: OUTAGE_PATIENCE_MS,
    onRetry(error, attempt) {
      if (attempt > 1 || performance.now() - noticedAt < NOTICE_EVERY_MS) return;
      noticedAt = performance.now();
      notice(`${error.message} Trying again for two minutes.`);
    },
  };
}

/** As `withContext`, for a command that only reads, and so has no business making a store. */
export function withExistingStore<Options = object>(
  run: (context: Context, options: Options, args: string[]) => Promise<void>,
): (this: Command) => Promise<void> {
  return withContext<Options>(async (context, options, args) => {
    const { requireExistingStore } = await import('../runtime/graph.js');
    requireExistingStore(context);
    await run(context, options, args);
  });
}

/** For a command that writes, and so may make a store, unless it is given `--dry-run`. */
export function withDryRun<Options extends { dryRun?: boolean }>(
  run: (context: Context, options: Options, args: string[]) => Promise<void>,
): (this: Command) => Promise<void> {
  return function () {
    return (this.opts<Options>().dryRun ? withExistingStore : withContext)(run).call(this);
  };
}

/** A command's result, on standard output. */
export function printJson(result: unknown): void {
  process.stdout.write(`${JSON.stringify(result, null, process.stdout.isTTY ? 2 : undefined)}\n`);
}

/** A line for the user, on standard error. */
export function notice(message: string): void {
  process.stderr.write(`${message}\n`);
}
