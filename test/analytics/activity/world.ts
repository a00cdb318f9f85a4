import { type ActivityLog, openActivityLog } from '../../../src/analytics/activity/activity-log.js';
import { activitySettings } from '../../../src/analytics/activity/settings.js';
import type { Activity, ParsedEvent } from '../../../src/events/event.js';
import { type GraphStore, openStore } from '../../../src/graph/store/open.js';
import { GraphWriter } from '../../../src/graph/write/graph-writer.js';
import { parseRules, type RulesInput } from '../../../src/identity/rules.js';
import { scratchDir } from '../../support/cli.js';

export const T0 = Date.UTC(2026, 0, 2);

let origins = 0;

/** An accepted event whose identifiers are all linked. Each call has an origin of its own. */
export function event(
  ids: string[],
  activity: Activity | null,
  rest: Partial<ParsedEvent> = {},
): ParsedEvent {
  const links = ids.flatMap((a, place) => ids.slice(place + 1).map((b) => ({ a, b, confidence: 1 })));
  return { identifiers: ids, links, time: T0, partner: null, activity, origin: `line ${++origins}`, ...rest };
}

/** An embedded store with an activity log that follows it. */
export class World {
  store!: GraphStore;
  writer!: GraphWriter;
  log!: ActivityLog;
  dir = scratchDir();
  /** The time that erasures are dated at. */
  now = T0 + 1000;

  private constructor(private readonly settings: object) {}

  static async open({ rules = {} as RulesInput, settings = {} } = {}) {
    const world = new World(settings);
    await world.openStore(scratchDir(), rules);
    await world.openLog();
    return world;
  }

  async openStore(dir: string, rules?: RulesInput) {
    this.store = await openStore({ location: { kind: 'embedded', dir }, rules: rules && parseRules(rules) });
    this.writer = new GraphWriter(this.store, undefined, () => this.now);
  }

  async openLog(dir = this.dir) {
    this.dir = dir;
    const settings = activitySettings.parse({ threads: 1, cachedImpressions: 1000, ...this.settings });
    this.log = await openActivityLog({ dir, store: this.store, settings });
  }

  async ingest(events: ParsedEvent[]) {
    await this.writer.observe(events);
    await this.log.append(events);
  }

  rows(query: string) {
    return this.log.read((sql) => sql.all<Record<string, unknown>>(query));
  }

  async count() {
    return (await this.rows('SELECT count(*) AS count FROM activity'))[0]!.count;
  }

  /** Each event's identifiers, by its keyword. */
  async identifiersByKeyword() {
    const rows = await this.rows('SELECT keyword, identifiers FROM activity');
    return Object.fromEntries(rows.map(({ keyword, identifiers }) => [keyword, identifiers]));
  }

  /** Each stored identifier's person, read from the store. */
  async people() {
    const people = new Map<string, string>();
    for await (const entries of this.store.backend.scanEntries()) {
      for (const { identifier } of entries) if (identifier) people.set(identifier.id, identifier.personId);
    }
    return people;
  }

  async close() {
    await this.log.close();
    await this.store.backend.close();
  }
}
