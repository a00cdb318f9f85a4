import { collectDefaultMetrics, Gauge, type Registry } from 'prom-client';
import { VERSION } from '../support/version.js';
import type { Settings } from './settings/schema.js';

/** Memory, CPU and event-loop delay, and what this process is. */
export function processMetrics(registry: Registry, settings: Settings): void {
  collectDefaultMetrics({ register: registry, prefix: 'devicegraph_' });
  // These are gauges with a counter's name, which `promtool check metrics` refuses.
  for (const kind of ['handles', 'requests', 'resources']) {
    registry.removeSingleMetric(`devicegraph_nodejs_active_${kind}_total`);
  }
  new Gauge({
    name: 'devicegraph_info',
    help: "The process's version, roles and store.",
    labelNames: ['version', 'roles', 'store'],
    registers: [registry],
  }).set(
    {
      version: VERSION,
      roles: settings.server.roles.join(),
      store: settings.neo4j.uri ? 'neo4j' : 'embedded',
    },
    1,
  );
}
