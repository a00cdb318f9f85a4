import { Gauge, type Registry } from 'prom-client';
import type { Totals } from '../graph/store/store.js';
import { finishesWithin } from '../support/deadline.js';
import { singleFlight } from '../support/single-flight.js';
import { type Context, perContext } from './context.js';
import { storeOf } from './graph.js';

const READ_TIMEOUT_MS = 2000;

function gauge(registry: Registry, name: string, help: string, labelNames: string[] = []): Gauge {
  return new Gauge({ name, help, labelNames, registers: [registry] });
}

/** The store's running totals, as gauges. */
class GraphMetrics {
  private readonly people: Gauge;
  private readonly devices: Gauge;
  private readonly profiles: Gauge;
  private readonly links: Gauge;
  private readonly refusedLinks: Gauge;
  private readonly largest: Gauge;

  constructor(private readonly context: Context) {
    const { registry } = context;
    this.people = gauge(registry, 'devicegraph_people', 'People in the store.');
    this.devices = gauge(registry, 'devicegraph_devices', 'Device identifiers in the store.');
    this.profiles = gauge(registry, 'devicegraph_profiles', 'Profile identifiers in the store.');
    this.links = gauge(registry, 'devicegraph_links', 'Links in the store, by kind.', ['kind']);
    this.refusedLinks = gauge(registry, 'devicegraph_refused_links', 'Stored links that a limit refuses.');
    this.largest = gauge(registry, 'devicegraph_largest_person_size', 'Identifiers in the largest person.');
  }

  /** Never fails and never waits long, so that a scrape works during an outage. */
  readonly refresh = singleFlight(async () => {
    const totals = await this.read().catch(() => null);
    if (totals) this.show(totals);
    else this.hide();
  });

  private async read(): Promise<Totals | null> {
    const reading = storeOf(this.context).then((store) => store.totals());
    return (await finishesWithin(reading, READ_TIMEOUT_MS)) ? reading : null;
  }

  private show(totals: Totals): void {
    this.people.set(totals.people);
    this.devices.set(totals.devices);
    this.profiles.set(totals.profiles);
    for (const [kind, count] of Object.entries(totals.links)) this.links.set({ kind }, count);
    this.refusedLinks.set(totals.refusedLinks);
    this.largest.set(totals.sizes.at(-1)?.size ?? 0);
  }

  /** A gap in a chart is true to an outage; a zero or an old value is not. */
  private hide(): void {
    for (const total of [this.people, this.devices, this.profiles, this.refusedLinks, this.largest])
      total.remove();
    this.links.reset();
  }
}

export const graphMetricsOf = perContext((context) => new GraphMetrics(context));
