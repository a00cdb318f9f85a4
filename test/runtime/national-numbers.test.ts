import { expect, it } from 'vitest';
import { isNationalNumber } from '../../src/events/setting-changes.js';
import { STATE_NOTE } from '../../src/graph/store/backend.js';
import { openStore } from '../../src/graph/store/open.js';
import { configFile, runCli, scratchDir } from '../support/cli.js';

it.each([
  ['020 7946 0958', true],
  ['(415) 555-2671', true],
  ['tel:+442079460958', false],
  ['0044 20 7946 0958', false],
  ['5d41402abc4b2a76b9719d911017c592', false],
  ['n/a', false],
])('%s is a national number: %s', (text, expected) => {
  expect(isNationalNumber(text)).toBe(expected);
});

it('ingest warns once of national numbers until the store has a region, and tells of one that it does not record', async () => {
  const data = scratchDir();
  const { backend } = await openStore({ location: { kind: 'embedded', dir: data } });
  const note = await backend.note(STATE_NOTE);
  await backend.swapNote(STATE_NOTE, note, JSON.stringify({ ...JSON.parse(note!), ingest: undefined }));
  await backend.close();
  const said = async (phones: string, ingest: object = {}) => {
    const args = ['ingest', '-', '--data', data, '--config', configFile({ ingest })];
    const { code, stderr } = await runCli(args, { input: `phone\n${phones}\n` });
    expect(code, stderr).toBe(0);
    return stderr;
  };
  expect(await said('+14155552671')).toBe('');
  expect((await said('020 7946 0958\n020 7946 0959')).match(/no country code/g)).toHaveLength(1);
  expect(await said('+14155552672', { phoneRegion: 'gb' })).toMatch(
    /^ingest.phoneRegion "gb" is used but not recorded/,
  );
  expect(await said('020 7946 0959', { phoneRegion: 'us' })).toBe('');
});
