import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { freePort } from '../../scripts/stack/ports.js';
import { configFile, scratchDir, spawnServer } from '../support/cli.js';
import { clientFor } from '../support/server.js';
import { freshTopics } from '../support/stack.js';
import { lacksTool } from '../support/tools.js';
import { ALERTS, PANELS, readYaml } from './files.js';

/** Prometheus under the shipped config, but for its target and its pace. Gives a function that queries it. */
async function startPrometheus(target: string) {
  const config = readYaml('docker/prometheus/prometheus.yml');
  config.global = { scrape_interval: '2s', evaluation_interval: '2s' };
  config.rule_files = config.rule_files.map((file: string) => resolve('docker/prometheus', file));
  config.scrape_configs[0].static_configs[0].targets = [target];

  const address = `127.0.0.1:${await freePort()}`;
  const flags = {
    'config.file': configFile(config),
    'storage.tsdb.path': scratchDir(),
    'web.listen-address': address,
  };
  const args = Object.entries(flags).map(([name, value]) => `--${name}=${value}`);
  const prometheus = spawn('prometheus', args, { stdio: 'ignore' });
  const exited = once(prometheus, 'exit');
  onTestFinished(async () => void (prometheus.kill() && (await exited)));
  await expect.poll(async () => (await fetch(`http://${address}/-/ready`)).status).toBe(200);

  return async (query: string): Promise<number[]> => {
    const response = await fetch(`http://${address}/api/v1/query?${new URLSearchParams({ query })}`);
    const { data, error } = await response.json();
    if (error) throw new Error(`${query}: ${error}`);
    return data.result.map(({ value }) => Number(value[1])).filter(Number.isFinite);
  };
}

test.skipIf(lacksTool('prometheus'))(
  'every panel and alert finds its data in a running service',
  async () => {
    const server = await spawnServer([], { env: freshTopics().env });
    onTestFinished(async () => void (await server.stop()));
    const client = clientFor(server.url);
    const query = await startPrometheus(new URL(server.url).host);
    await expect.poll(async () => (await client.get('/readyz')).status).toBe(200);

    const targets = PANELS.flatMap(({ title, targets = [] }) => targets.map(({ expr }) => ({ title, expr })));
    expect(targets.length).toBeGreaterThan(30);
    let round = 0;
    async function withoutData() {
      const ids = { user: `u${++round}`, cookie: `c${round}` };
      await client.post('/events', [
        { ids, action: 'page_view' },
        { ids, time: 'soon' },
        { ids: { cookie: null } },
      ]);
      await client.get('/person/cookie:c1');
      const empty = [];
      for (const target of targets) {
        if ((await query(target.expr.replaceAll('$__rate_interval', '1m'))).length === 0) empty.push(target);
      }
      return empty;
    }
    await expect.poll(withoutData, { interval: 1000, timeout: 90_000 }).toEqual([]);

    // An alert on a misspelt name would stay quiet for ever, and the docs could list a metric that is gone.
    const metrics = (await client.get('/metrics')).text;
    const documented = readFileSync('docs/monitoring.md', 'utf8').match(/devicegraph_\w+/g) ?? [];
    const alerted = ALERTS.flatMap(({ expr }) => expr.match(/devicegraph_\w+/g) ?? []);
    for (const name of alerted)
      expect([name, await query(`count(${name})`)]).toEqual([name, [expect.any(Number)]]);
    for (const name of documented) expect(metrics).toContain(name);

    const lint = spawnSync('promtool', ['check', 'metrics'], { input: metrics, encoding: 'utf8' });
    expect([lint.status, lint.stderr]).toEqual([0, '']);
  },
);
