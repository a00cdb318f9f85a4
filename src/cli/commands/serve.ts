import type { Command } from 'commander';
import type { SettingFlags } from '../../runtime/settings/load.js';
import { storeCommand } from '../command.js';
import { expectShortLivedPlans } from '../heap.js';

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
  return storeCommand('serve')
    .description('run the service')
    .option('--port <number>', 'the port, or 0 for any free one (default: 8080)')
    .option('--host <address>', 'the address to listen on (default: 127.0.0.1)')
    .option(
      '--role <roles>',
      'only these of consumer, api and reports, separated by commas; needs Kafka',
      (roles: string, earlier?: string) => (earlier ? `${earlier},${roles}` : roles),
    )
    .action(serve);
}
