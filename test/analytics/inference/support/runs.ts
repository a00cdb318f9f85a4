import { afterEach, expect, it } from 'vitest';
import type { Sighting } from '../../../../scripts/inference-weights/known-logs.js';
import { type ActivityLog, openActivityLog } from '../../../../src/analytics/activity/activity-log.js';
import { type InferenceOptions, runInference } from '../../../../src/analytics/inference/run.js';
import { inferenceSettings } from '../../../../src/analytics/inference/settings.js';
import { STATE_NOTE } from '../../../../src/analytics/inference/state.js';
import type { ParsedEvent } from '../../../../src/events/event.js';
import { openStore, type StoreLocation } from '../../../../src/graph/store/open.js';
import { expire } from '../../../../src/graph/write/expire.js';
import { GraphWriter } from '../../../../src/graph/write/graph-writer.js';
import { parseRules } from '../../../../src/identity/rules.js';
import { DAY, HOUR } from '../../../../src/support/duration.js';
import { making } from '../../../graph/store/suite/fixture.js';
import { scratchDir } from '../../../support/cli.js';
import { daily, START } from './sightings.js';

/** What runs of inference do to a store of either kind. */
export function testRuns(emptyLocation: () => Promise<StoreLocation>) {
  const open: { close(): Promise<void> }[] = [];
  afterEach(async () => {
    for (const resource of open.splice(0).reverse()) await resource.close();
  });

  /** A store and a log in which cookies a and b have shared a home for ten days. */
  async function household() {
    const store = await openStore({ location: await emptyLocation(), rules: parseRules() });
    const writer = new GraphWriter(store);
    open.push(store.backend);
    let log: ActivityLog;

    const home = {
      store,
      writer,
      async useNewLog() {
        open.push((log = await openActivityLog({ dir: scratchDir(), store })));
      },
      async see(sightings: Sighting[]) {
        const events = sightings.map(({ device, time, ...activity }): ParsedEvent => {
          return { identifiers: [device], links: [], time, partner: null, activity, origin: '' };
        });
        await writer.observe(events);
        await log.append(events);
      },
      link: (a: string, b: string, confidence = 1, partner: string | null = null) =>
        writer.observe([{ identifiers: [a, b], links: [{ a, b, confidence }], time: START, partner }]),
      async infer(options: Partial<InferenceOptions> = {}) {
        return (await runInference(log, writer, { settings: inferenceSettings.parse({}), ...options }))
          .report;
      },
      async sources() {
        const [link] = await store.linksBetween([{ a: 'cookie:a', b: 'cookie:b', kind: 'probabilistic' }]);
        return link?.sources;
      },
      async together() {
        const [a, b] = await store.backend.people(['cookie:a', 'cookie:b'].map(store.keyOf), 1);
        return a !== undefined && a.personId === b?.personId;
      },
    };
    await home.useNewLog();
    await home.see(daily(['a', 'b'], '203.0.113.7'));
    return home;
  }

  const movedApart = [...daily(['a'], 'north', { from: 100 }), ...daily(['b'], 'south', { from: 100 })];

  it('links a pair, dated at its last sighting, and changes nothing when run again', async () => {
    const home = await household();
    expect((await home.infer()).links.added).toBe(1);
    expect(await home.together()).toBe(true);
    const sources = await home.sources();
    expect(sources).toMatchObject({
      inference: { first: START + 20 * HOUR, last: START + 9 * DAY + 20 * HOUR },
    });
    expect(JSON.stringify(sources)).not.toMatch(/203\.0|cookie/);

    const head = await home.store.backend.feedHead();
    expect((await home.infer()).links).toMatchObject({ added: 0, renewed: 0, unchanged: 1 });
    expect([await home.store.backend.feedHead(), await home.sources()]).toEqual([head, sources]);
  });

  it('changes nothing in a dry run', async () => {
    const home = await household();
    expect((await home.infer({ dryRun: true })).links.added).toBe(1);
    expect([await home.sources(), await home.store.backend.note(STATE_NOTE)]).toEqual([undefined, null]);
  });

  it('lowers a link when a rival turns up, and the person splits', async () => {
    const home = await household();
    await home.infer();
    await home.see(daily(['c'], '203.0.113.7'));
    expect((await home.infer()).links.lowered).toBe(1);
    expect(await home.together()).toBe(false);
  });

  it("withdraws a link whose evidence has left the window, and leaves a partner's", async () => {
    const home = await household();
    await home.link('cookie:a', 'cookie:b', 0.6, 'vendor');
    await home.infer();
    await home.see(movedApart);
    expect((await home.infer({ until: START + 20 * DAY })).links.unchanged).toBe(1);
    expect((await home.infer()).links.withdrawn).toBe(1);
    expect(await home.sources()).toEqual({
      'partner:vendor': { first: START, last: START, confidence: 0.6 },
    });
    expect(await home.together()).toBe(false);
  });

  it('withdraws a link that logins contradict', async () => {
    const home = await household();
    await home.infer();
    await home.link('cookie:a', 'user:1');
    await home.link('cookie:b', 'user:2');
    expect(await home.infer()).toMatchObject({ links: { withdrawn: 1 }, quality: { nonMatches: 1 } });
  });

  it('takes two logins that a same has joined for one', async () => {
    const home = await household();
    await home.link('cookie:a', 'user:1');
    await home.link('cookie:b', 'user:2');
    await home.writer.correct([making(home.store, 'same', ['user:1', 'user:2'])]);
    expect(await home.infer()).toMatchObject({ links: { added: 1 }, quality: { matches: 1, nonMatches: 0 } });
  });

  it('withdraws nothing for an empty window, an empty log or another log, until forced', async () => {
    const home = await household();
    await home.infer();
    await expect(home.infer({ until: START - DAY })).rejects.toMatchObject({ code: 'activity_empty' });
    await home.useNewLog();
    await expect(home.infer()).rejects.toMatchObject({ code: 'activity_empty' });
    await home.see(daily(['c', 'd'], 'elsewhere'));
    await expect(home.infer()).rejects.toMatchObject({ code: 'activity_different' });
    expect((await home.infer({ dryRun: true })).refusal).toMatch(/not the activity log/);
    expect(await home.together()).toBe(true);

    expect((await home.infer({ force: true })).links).toMatchObject({ added: 1, withdrawn: 1 });
    await home.see(movedApart);
    expect((await home.infer()).links.withdrawn).toBe(1);
  });

  it.each(['eraseIdentifier', 'erasePerson', 'optOut'] as const)(
    'brings nothing back after %s',
    async (remove) => {
      const home = await household();
      await home.infer();
      await home.writer[remove]('cookie:b', null);
      await home.see(daily(['a', 'b'], '203.0.113.7', { hour: 21 }));
      expect(await home.infer()).toMatchObject({ candidates: 0, links: { added: 0 } });
      expect(await home.store.backend.people([home.store.keyOf('cookie:b')], 1)).toEqual([undefined]);
    },
  );

  it('does not bring back a link that has expired', async () => {
    const home = await household();
    await home.infer();
    await expire(home.writer, { deterministicDays: null, probabilisticDays: 1 }, START + 30 * DAY);
    expect(await home.infer()).toMatchObject({ candidates: 1, links: { added: 0 } });
    expect(await home.sources()).toBeUndefined();
  });

  it('refuses a model of a newer format', async () => {
    const home = await household();
    await home.store.backend.swapNote(STATE_NOTE, null, '{"format":2}');
    await expect(home.infer()).rejects.toMatchObject({ code: 'inference_too_new' });
  });
}
