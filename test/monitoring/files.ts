import { readFileSync } from 'node:fs';
import { parse } from 'yaml';

export const readYaml = (path: string) => parse(readFileSync(path, 'utf8'));

export const ALERTS = readYaml('docker/prometheus/alerts.yml').groups.flatMap(({ rules }) => rules);
export const PANELS = JSON.parse(readFileSync('docker/grafana/dashboards/devicegraph.json', 'utf8')).panels;
