import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { attribution } from '../../../src/analytics/reports/attribution.js';
import type { ParsedEvent } from '../../../src/events/event.js';
import { DAY, MINUTE } from '../../../src/support/duration.js';
import { hasSharedData, sharedData } from '../../support/shared-data.js';
import { event, T0, World } from '../activity/world.js';

const table = (text: string, separator: string) =>
  text
    .trim()
    .split(/\r?\n/)
    .map((line) => line.split(separator));

/** A person for each time that a path was taken. Its touches alternate between two devices. */
function* journeys(): Generator<ParsedEvent> {
  let people = 0;
  for (const [path, conversions, value, losses] of table(
    gunzipSync(readFileSync(sharedData('paths.csv.gz'))).toString(),
    ';',
  ).slice(1)) {
    const channels = path!.split('>').map((channel) => channel.trim());
    for (let taken = 0; taken < Number(conversions) + Number(losses); taken++) {
      const devices = ['cookie', 'idfa'].map((type) => `${type}:${people}`);
      people++;
      yield event(devices, null);
      for (const [step, channel] of channels.entries()) {
        const action = step % 3 === 0 ? 'click' : 'impression';
        yield event([devices[step % 2]!], { action, channel }, { time: T0 + step * MINUTE });
      }
      if (taken >= Number(conversions)) continue;
      yield event(
        [devices[channels.length % 2]!],
        { action: 'conversion', value: Number(value) / Number(conversions) },
        { time: T0 + DAY },
      );
    }
  }
}

describe.skipIf(!hasSharedData)("ChannelAttribution's example paths", () => {
  let world: World;
  beforeAll(async () => {
    world = await World.open({ settings: { threads: null } });
    const events = [...journeys()];
    await world.writer.observe(events.filter(({ links }) => links.length > 0));
    await world.log.append(events);
  }, 600_000);
  afterAll(() => world.close());

  it.each(['first_touch', 'last_touch', 'linear', 'markov'] as const)(
    'give the known %s credits',
    async (model) => {
      const [header, ...expected] = table(readFileSync(sharedData('paths-expected.csv'), 'utf8'), ',');
      const query = { model, by: 'channel', level: 'person', lookback: 30 * DAY, halfLife: DAY } as const;
      const report = await world.log.read((sql) => attribution(sql, query));
      expect(report.unattributed).toBe(0);
      expect(Object.fromEntries(report.rows.map(({ key, conversions }) => [key, conversions]))).toEqual(
        Object.fromEntries(
          expected.map((row) => [row[0], expect.closeTo(Number(row[header!.indexOf(model)]), 4)]),
        ),
      );
    },
  );
});
