/** `npm run demo`: the whole service on a scratch folder, filled with a synthetic world. */
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Command } from 'commander';
import { notice } from '../../src/cli/command.js';
import { listenForApi } from '../../src/http/listen.js';
import { Context } from '../../src/runtime/context.js';
import { processMetrics } from '../../src/runtime/process-metrics.js';
import { startServer } from '../../src/runtime/server.js';
import { settingsFrom } from '../../src/runtime/settings/load.js';
import { UserError } from '../../src/support/errors.js';
import { CHANNELS } from './campaigns.js';
import { loadDemo } from './load.js';

const USUAL_PORT = 8080;
const SETTINGS = {
  log: { level: 'warn' },
  rules: { label: 'oldest' },
  lookalike: { channels: CHANNELS, maxSteps: 150 },
};
/** The user's own variables could name a real Neo4j or Kafka, which must not get synthetic people. */
const NO_VARIABLES = {};

async function usualOrFreePort(): Promise<string> {
  const probe = createServer();
  try {
    await once(probe.listen(USUAL_PORT, '127.0.0.1'), 'listening');
  } catch {
    notice(`Port ${USUAL_PORT} is taken, so the demo uses another.`);
    return '0';
  }
  await once(probe.close(), 'close');
  return String(USUAL_PORT);
}

function welcome(url: string, seedFile: string): string {
  return `
The demo is ready. All its data is synthetic.

  Look up a person   curl ${url}/person/cookie:D30
  Open the console   ${url}/

  A family tablet    ${url}/#/person?id=email:parent@example.com
  A kiosk            ${url}/#/person?id=device:airport-kiosk
  Lookalike seeds    ${seedFile}

Ctrl-C stops it, and removes its data.`;
}

async function demo(port: string, stopped: AbortSignal): Promise<void> {
  const data = mkdtempSync(join(tmpdir(), 'devicegraph-demo-'));
  process.on('exit', () => rmSync(data, { recursive: true, force: true, maxRetries: 3 }));
  const settings = settingsFrom({ ...SETTINGS, data }, { port }, { env: NO_VARIABLES, serving: true });
  const context = new Context(settings);
  processMetrics(context.registry, settings);

  const server = await startServer(context, listenForApi, NO_VARIABLES);
  try {
    console.log(welcome(server.url, await loadDemo(context, server.url, stopped)));
    if (!stopped.aborted) await Promise.race([once(stopped, 'abort'), server.failure]);
  } catch (error) {
    if (!stopped.aborted) throw error;
  } finally {
    await server.stop();
  }
}

const { port } = new Command('npm run demo --')
  .option('--port <number>', `the port (default: PORT, or ${USUAL_PORT}, or a free one if that is taken)`)
  .parse()
  .opts<{ port?: string }>();

const stop = new AbortController();
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => stop.abort());
try {
  await demo(port || process.env.PORT || (await usualOrFreePort()), stop.signal);
} catch (error) {
  if (!(error instanceof UserError)) throw error;
  notice(`error: ${error.message}`);
  process.exitCode = 1;
}
process.exit();
