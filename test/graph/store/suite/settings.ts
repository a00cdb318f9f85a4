import { expect, it } from 'vitest';
import { Cleaner } from '../../../../src/events/cleaner.js';
import { type IngestSettingsInput, ingestSettingsSchema } from '../../../../src/events/settings.js';
import { applyRemoval } from '../../../../src/graph/read/erasure.js';
import { Finder } from '../../../../src/graph/read/finder.js';
import { WHOLE_GRAPH } from '../../../../src/graph/read/view.js';
import { STATE_NOTE } from '../../../../src/graph/store/backend.js';
import { openStore, type StoreLocation } from '../../../../src/graph/store/open.js';
import { GraphWriter } from '../../../../src/graph/write/graph-writer.js';
import { rebuild } from '../../../../src/graph/write/rebuild.js';
import { parseFormerRules, parseRules } from '../../../../src/identity/rules.js';
import { seen } from '../../../identity/arbitraries.js';
import { opened, type StoreUnderTest } from './fixture.js';

function given(input: IngestSettingsInput) {
  return ingestSettingsSchema.parse(input);
}

export function settingsSuite(subject: StoreUnderTest) {
  async function storeWith(input: IngestSettingsInput, identifiers: string[] = []) {
    const location = await subject.emptyLocation();
    const store = await opened({ location, ingest: given(input) });
    if (identifiers.length > 0) await new GraphWriter(store).observe([seen(identifiers)]);
    return { location, store };
  }

  async function storeThatRecordedNone(ids = ['phone:+442079460958']): Promise<StoreLocation> {
    const { location, store } = await storeWith({}, ids);
    const note = await store.backend.note(STATE_NOTE);
    await store.backend.swapNote(
      STATE_NOTE,
      note,
      JSON.stringify({ ...JSON.parse(note!), ingest: undefined }),
    );
    return location;
  }

  it('uses the recorded settings where none is given, and refuses others', async () => {
    const { location } = await storeWith({
      phoneRegion: 'gb',
      placeholders: ['ada', 'bo'],
      dateOrder: 'dmy',
    });
    const { ingest } = await opened({ location, ingest: given({ placeholders: ['Bo', 'ada'] }) });
    expect(ingest).toMatchObject({ phoneRegion: 'gb', cleaning: 2, dateOrder: null });

    const other = given({ phoneRegion: null, placeholders: ['ada'], types: { uid: 'user' } });
    await expect(openStore({ location, ingest: other })).rejects.toThrow(
      '(ingest.phoneRegion: "gb" becomes null; ingest.placeholders: 0 added, 1 removed; ingest.types.uid: "uid" becomes "user")',
    );
  });

  it('keeps an older store at cleaning 1, and records only what a writer is given', async () => {
    const location = await storeThatRecordedNone();
    const unconfigured = await opened({ location });
    expect(unconfigured.ingest).toMatchObject({ cleaning: 1, phoneRegion: 'us' });
    await opened({ location, ingest: given({ phoneRegion: 'fr' }), existingOnly: true });
    await expect(openStore({ location, ingest: given({ cleaning: 2 }) })).rejects.toThrow(
      'cleaning: 1 becomes 2',
    );

    const configured = await opened({ location, ingest: given({ phoneRegion: 'gb' }) });
    expect((await opened({ location })).ingest).toMatchObject({ cleaning: 1, phoneRegion: 'gb' });
    await configured.ping();
    await expect(unconfigured.ping()).rejects.toThrow(/phoneRegion.*Restart/);
  });

  it.each<[string[], string | null, boolean]>([
    [['phone:020 7946 0958'], 'gb', false],
    [['phone:020 7946 0958', 'phone:+442079460959'], 'gb', false],
    [['phone:+14155552671'], 'gb', false],
    [['phone:+14155552671'], null, false],
    [['phone:+442079460958'], 'us', false],
    [['phone:+14155552671', 'phone:020 7946 0958'], 'us', true],
    [['phone:+14155552671', 'phone:+442079460958'], 'gb', true],
    [['phone:+14155552671', 'phone:(415) 555-2672'], null, true],
    [['cookie:020 7946 0958'], 'gb', true],
  ])('an older store with %j, given the region %s, records it: %s', async (ids, phoneRegion, isRecorded) => {
    const ingest = given({ phoneRegion, placeholders: ['kiosk'] });
    const expected = { region: isRecorded ? phoneRegion : undefined, notices: isRecorded ? 0 : 2 };
    for (const by of ['opening', 'rebuild']) {
      const location = await storeThatRecordedNone(ids);
      const notices: string[] = [];
      const notify = (notice: string) => void notices.push(notice);
      for (let run = 0; run < 2; run++) {
        if (by === 'rebuild') await rebuild(await opened({ location }), undefined, { ingest, notify });
        else expect((await opened({ location, ingest, notify })).ingest.phoneRegion).toBe(phoneRegion);
      }
      const recorded = (await (await opened({ location })).state()).ingest;
      expect({ region: recorded.phoneRegion, notices: notices.length }).toEqual(expected);
      expect(recorded.placeholders).toEqual(['kiosk']);
      expect(notices.join()).not.toMatch(/\d/);
    }
  });

  it.each([
    ['phone:020 7946 0958', ['phone:020 7946 0958']],
    ['phone:020 7946 0958', ['phone:+442079460958', 'phone:020 7946 0958']],
    ['phone:(415) 555-2671', ['phone:+14155552671']],
    ['phone:(415) 555-2671', ['phone:+14155552671', 'phone:+442079460959']],
  ])('finds and erases %s under a later region, in an older store with %j', async (text, ids) => {
    const store = await opened({
      location: await storeThatRecordedNone(ids),
      ingest: given({ phoneRegion: 'gb' }),
    });
    const finder = new Finder(store, new Cleaner(store.book, store.ingest));
    expect((await finder.find(text, WHOLE_GRAPH)).id).toBe(ids[0]);
    await applyRemoval(new GraphWriter(store), finder, {
      removal: 'eraseIdentifier',
      text,
      view: WHOLE_GRAPH,
    });
    expect(await finder.findAll([text], WHOLE_GRAPH)).toEqual(['unknown']);
  });

  it('changes by a rebuild the settings that rename nothing', async () => {
    const { location, store } = await storeWith({}, ['phone:+442079460958', 'device:d']);
    const ingest = given({
      phoneRegion: 'gb',
      placeholders: ['kiosk'],
      types: { device: null, uid: 'user' },
    });
    expect((await rebuild(store, undefined, { ingest, dryRun: true })).settingChanges).toHaveLength(4);
    await store.ping();
    await rebuild(store, undefined, { ingest });
    expect((await opened({ location })).ingest).toMatchObject(ingest);
    await expect(store.ping()).rejects.toThrow('Restart');
  });

  it.each<[string, IngestSettingsInput, IngestSettingsInput]>([
    ['phone:+14155552671', {}, { phoneRegion: 'gb' }],
    ['phone:020 7946 0958', {}, { phoneRegion: 'gb' }],
    ['uid:1', {}, { types: { uid: 'user' } }],
    ['user:1', { types: { uid: 'user' } }, { types: {} }],
    ['cookie:c', { cleaning: 1 }, { cleaning: 2 }],
  ])('refuses a rebuild that would rename %s', async (identifier, before, after) => {
    const { store } = await storeWith(before, [identifier]);
    await expect(rebuild(store, undefined, { ingest: given(after) })).rejects.toMatchObject({
      code: 'settings_rename',
    });
  });

  it('refuses a rebuild that could undo an opt-out', async () => {
    const { store } = await storeWith({});
    await new GraphWriter(store).optOut('phone:020 7946 0958', null);
    await expect(rebuild(store, undefined, { ingest: given({ phoneRegion: 'gb' }) })).rejects.toThrow(
      'opted-out',
    );
    await rebuild(store, undefined, { ingest: given({ placeholders: ['kiosk'] }) });
  });

  it('takes a config under the former defaults only for a store that is older than the later ones', async () => {
    const location = await subject.emptyLocation();
    const input = { contested: 'oldest' } as const;
    const notices: string[] = [];
    const config = { location, rules: parseRules(input), formerRules: parseFormerRules(input) };
    const first = await opened({ location, rules: config.formerRules });
    await expect(openStore(config)).rejects.toMatchObject({ code: 'rules_differ' });

    const note = (await first.backend.note('state'))!;
    await first.backend.swapNote(
      'state',
      note,
      note.replace(',"maxProfiles":null,"maxTypes":null,"label":"smallest"', ''),
    );
    await rebuild(first, undefined);
    const older = await opened({ ...config, notify: (notice) => notices.push(notice) });
    expect([older.book.rules, notices]).toEqual([
      config.formerRules,
      [expect.stringContaining('keeps them off')],
    ]);
    const stated = { ...input, maxProfiles: 20 };
    await expect(
      openStore({ location, rules: parseRules(stated), formerRules: parseFormerRules(stated) }),
    ).rejects.toMatchObject({ code: 'rules_differ' });
  });

  it('makes no store where one has to exist', async () => {
    const location = await subject.emptyLocation();
    const refusal = () =>
      expect(openStore({ location, existingOnly: true })).rejects.toMatchObject({ code: 'no_store' });
    await refusal();
    await refusal();
    const { storeId } = await opened({ location });
    expect(await opened({ location, existingOnly: true })).toMatchObject({ storeId });
  });
}
