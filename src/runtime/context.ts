import { Registry } from 'prom-client';
import { Unavailable } from '../support/errors.js';
import { createLogger, type Logger } from '../support/log.js';
import type { RetryOptions } from '../support/retry.js';
import type { Settings } from './settings/schema.js';

/** What a command, job, task or route is handed: settings, log and metrics, and the home of its resources. */
export class Context {
  readonly registry = new Registry();
  private readonly closers: (() => Promise<void> | void)[] = [];
  private closed = false;
  /** Tells the operator something. A command replaces it, to write a plain line. */
  notify = (notice: string): void => this.log.warn(notice);
  /** How a command waits out an outage. A server has none: it answers 503, and its tasks wait for themselves. */
  patience: RetryOptions | undefined;

  constructor(
    readonly settings: Settings,
    readonly log: Logger = createLogger(settings.log.level),
  ) {}

  /** Registers a clean-up. One that comes too late, from something that was slow to open, runs at once. */
  async onClose(close: () => Promise<void> | void): Promise<void> {
    if (!this.closed) {
      this.closers.push(close);
      return;
    }
    await close();
    throw new Unavailable('store', 'The process is stopping.');
  }

  /** Closes the resources, last opened first. */
  async close(): Promise<void> {
    this.closed = true;
    for (const close of this.closers.splice(0).reverse()) {
      try {
        await close();
      } catch (error) {
        this.log.warn({ err: error }, 'a resource did not close cleanly');
      }
    }
  }
}

/** One value per context, made at first use. For metrics, which may be registered only once, and other state. */
export function perContext<T>(create: (context: Context) => T): (context: Context) => T {
  const values = new WeakMap<Context, T>();
  return (context) => {
    if (!values.has(context)) values.set(context, create(context));
    return values.get(context) as T;
  };
}

/** Something that is opened at first use and closed with the context. If opening fails, the next use tries again. */
export function resource<T>(
  open: (context: Context) => Promise<T>,
  close?: (value: T) => Promise<void> | void,
): (context: Context) => Promise<T> {
  const opened = new WeakMap<Context, Promise<T>>();

  async function openOnce(context: Context): Promise<T> {
    const value = await open(context);
    if (close) await context.onClose(() => close(value));
    return value;
  }

  return (context) => {
    let opening = opened.get(context);
    if (!opening) {
      opening = openOnce(context);
      opened.set(context, opening);
      opening.catch(() => opened.delete(context));
    }
    return opening;
  };
}
