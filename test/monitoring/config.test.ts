import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { lacksTool } from '../support/tools.js';
import { ALERTS, PANELS, readYaml } from './files.js';

const CASES = 'test/monitoring/alert-cases.yml';

describe.skipIf(lacksTool('promtool'))('promtool', () => {
  const promtool = (...args: string[]) => execFileSync('promtool', args, { encoding: 'utf8' });

  test('accepts the config and its rules', () => {
    expect(promtool('check', 'config', 'docker/prometheus/prometheus.yml')).toContain(
      `${ALERTS.length} rules found`,
    );
  });

  test('finds each alert quiet while all is well, and firing on its fault', () => {
    expect(promtool('test', 'rules', CASES)).toContain('SUCCESS');
  });
});

test('every alert has a case, and advice in the docs', () => {
  const names = ALERTS.map(({ alert }) => alert);
  expect(readYaml(CASES).tests.map((each) => each.alert_rule_test[0].alertname)).toEqual(names);
  expect(readFileSync('docs/monitoring.md', 'utf8').match(/(?<=^\| `)Devicegraph\w+/gm)).toEqual(names);
});

test('the provisioning names the hosts and folders that Compose gives', () => {
  const { services } = readYaml('docker/compose.yaml');
  const [source] = readYaml('docker/grafana/provisioning/datasources/prometheus.yml').datasources;
  const [target] = readYaml('docker/prometheus/prometheus.yml').scrape_configs[0].static_configs[0].targets;
  for (const { hostname, port } of [new URL(source.url), new URL(`http://${target}`)]) {
    expect(services[hostname].ports).toEqual([expect.stringMatching(`:${port}$`)]);
  }
  const [provider] = readYaml('docker/grafana/provisioning/dashboards/devicegraph.yml').providers;
  expect(services.grafana.volumes).toContain(`./grafana/dashboards:${provider.options.path}:ro`);
});

test('panels have distinct ids, and do not overlap', () => {
  expect(new Set(PANELS.map(({ id }) => id)).size).toBe(PANELS.length);
  const cells = PANELS.flatMap(({ gridPos: { x, y, w, h } }) =>
    Array.from({ length: w * h }, (_, cell) => `${x + (cell % w)},${y + Math.floor(cell / w)}`),
  );
  expect(new Set(cells).size).toBe(cells.length);
});
