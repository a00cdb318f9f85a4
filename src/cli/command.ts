import { Command } from 'commander';
import type { Context } from '../runtime/context.js';
import type { SettingFlags } from '../runtime/settings/load.js';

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
    try {
      await run(context, options, this.args);
    } finally {
      await context.close();
    }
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
