import { Counter, Gauge, Histogram, type Registry } from 'prom-client';
import type { BodyReader } from './body.js';

/** `route` is a template, never a path: paths hold identifiers. */
export type RecordRequest = (method: string, route: string, status: number, seconds: number) => void;

export function httpMetrics(registry: Registry, bodies: BodyReader): RecordRequest {
  const requests = new Counter({
    name: 'devicegraph_http_requests_total',
    help: 'Answered requests, by route template and status.',
    labelNames: ['method', 'route', 'status'],
    registers: [registry],
  });
  const duration = new Histogram({
    name: 'devicegraph_http_request_duration_seconds',
    help: 'Time from the headers of a request to its answer, by route template.',
    labelNames: ['method', 'route'],
    buckets: [0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60],
    registers: [registry],
  });
  new Gauge({
    name: 'devicegraph_http_pending_bytes',
    help: 'Memory held for the bodies of unanswered requests.',
    registers: [registry],
    collect() {
      this.set(bodies.pendingBytes);
    },
  });
  return (method, route, status, seconds) => {
    requests.inc({ method, route, status });
    duration.observe({ method, route }, seconds);
  };
}
