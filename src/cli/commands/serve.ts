import type { Command } from 'commander';
import type { SettingFlags } from '../../runtime/settings/load.js';
import { storeCommand } from '../command.js';
import { expectShortLivedPlans } from '../heap.js';
import { withServeFlags } from '../serve-flags.js';

/** Later signals change nothing: npm passes on a Ctrl-C that the terminal has already sent. */
function stopSignal(): Promise<NodeJS.Signals> {
  return new Promise((resolve) => process.on('SIGTERM', resolve).on('SIGINT', resolve));
}

async function serve(flags: SettingFlags): Promise<void> {
  const signal = stopSignal();
  const { loadSettings } = await import('../../runtime/settings/load.js');
  const settings = loadSettings(flags, { serving: true });
  expectShortLivedPlans();
  const { Context } = await import('../../runtime/context.js');
  const { processMetrics } = await import('../../runtime/process-metrics.js');
  const { startServer } = await import('../../runtime/server.js');
  const { listenForApi } = await import('../../http/listen.js');

  const context = new Context(settings);
  processMetrics(context.registry, settings);
  const server = await startServer(context, listenForApi);
  const store = settings.neo4j.uri ? 'neo4j' : 'embedded';
  context.log.info({ url: server.url, roles: settings.server.roles, store }, `listening on ${server.url}`);

  try {
    const received = await Promise.race([signal, server.failure]);
    context.log.info({ signal: received }, 'stopping');
  } finally {
    await server.stop();
  }
  context.log.info('stopped');
}

export function serveCommand(): Command {
  return withServeFlags(storeCommand('serve')).description('run the service').action(serve);
}
