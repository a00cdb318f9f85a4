import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { describe, expect, onTestFinished, test } from 'vitest';
import { exportByPartner, type PartnerExportOptions } from '../../../src/graph/read/export/by-partner.js';
import { folderNameOf } from '../../../src/graph/read/export/folder-name.js';
import { coopSettings } from '../../../src/graph/read/settings.js';
import { viewOf } from '../../../src/graph/read/view.js';
import type { Observation } from '../../../src/identity/model.js';
import { runCli, scratchDir } from '../../support/cli.js';
import { making } from '../store/suite/fixture.js';
import { graphOf, idsOf, link, serverWith, T, times } from './support.js';

const ODD_PARTNER = "Tom's *Shop*";

const WORLD = [
  ...times(1500, (index) => link(`user@news:${index % 500}`, `cookie:c${index}`, { partner: 'news' })),
  link('cookie:c1', 'cookie:say "hi",\nplease', { partner: ODD_PARTNER }),
  link('cookie:c2', 'idfa:phone', { partner: 'finance' }),
  link('cookie:c502', 'cookie:no-partner'),
];

async function rowsOf(query: string, file: string) {
  const instance = await DuckDBInstance.create();
  const connection = await instance.connect();
  const rows = (await connection.runAndReadAll(query, { file })).getRowsJS();
  connection.closeSync();
  instance.closeSync();
  return rows as string[][];
}

async function exporter(observations: Observation[], rules = {}) {
  const graph = await graphOf(observations, rules);
  onTestFinished(() => graph.store.backend.close());
  const out = join(scratchDir(), "it's out");
  const defaults = { out, format: 'csv' as const, targetPartBytes: 10_000, coop: coopSettings.parse({}) };
  const run = (options: Partial<PartnerExportOptions> = {}) =>
    exportByPartner(graph.store, { ...defaults, ...options });
  return { ...graph, out, run };
}

describe('by partner', () => {
  test.each([
    ['csv', {}],
    ['parquet', { shareUnseenDevices: true }],
    ['csv', { maxPersonSize: 4 }],
  ] as const)(
    'each folder of %s holds what that partner would look up, under %o',
    async (format, settings) => {
      const { store, lookup, out, run } = await exporter(WORLD);
      const coop = coopSettings.parse(settings);
      const manifest = await run({ format, coop });
      expect(JSON.parse(readFileSync(join(out, 'manifest.json'), 'utf8'))).toEqual(manifest);
      expect(readdirSync(out).sort()).toEqual([
        'finance',
        'manifest.json',
        'news',
        folderNameOf(ODD_PARTNER),
      ]);

      for (const { partner, folder, rows } of manifest.partners) {
        const view = viewOf(store, partner, coop);
        const sent = WORLD.filter((event) => event.partner === partner).flatMap(
          ({ identifiers }) => identifiers,
        );
        const people = await lookup.firstPagesOf(await lookup.finder.findAll(sent, view), view);
        const expected = new Map(
          people.flatMap((person) => idsOf(person!).map((id) => [id, person!.personId])),
        );
        const written = await rowsOf(
          `SELECT identifier, person_id FROM read_${format}($file)`,
          join(out, folder, '*'),
        );
        expect(written.sort()).toEqual([...expected].sort());
        expect(rows).toBe(expected.size);
      }
      expect(readdirSync(join(out, 'finance'))).toEqual([`part-00000.${format}`]);
      expect(readdirSync(join(out, 'news')).length).toBeGreaterThanOrEqual(10);
      for (const { path } of manifest.files)
        expect(statSync(join(out, path)).size).toBeLessThanOrEqual(15_000);
    },
  );

  test.each(['csv', 'parquet'] as const)(
    'few, long rows still make no %s part over 1.5 times the target',
    async (format) => {
      const long = (index: number) =>
        `cookie:${times(100, (step) => Math.sin(index * 100 + step).toFixed(8)).join('')}`;
      const { run } = await exporter(
        times(40, (index) => link(long(2 * index), long(2 * index + 1), { partner: 'news' })),
      );
      const { files } = await run({ format, targetPartBytes: 4000 });
      expect(Math.max(...files.map(({ bytes }) => bytes))).toBeLessThanOrEqual(6000);
      expect(files.reduce((sum, { rows }) => sum + rows, 0)).toBe(80);
    },
  );

  test("a partner's rows follow its own earliest times, and hold nothing of a correction", async () => {
    const { store, writer, out, run } = await exporter(
      [
        link('cookie:z', 'ctv:theirs', { partner: 'news', time: T }),
        { identifiers: ['cookie:m'], links: [], partner: 'finance', time: T + 1 },
        link('cookie:a', 'cookie:z', { partner: 'finance', time: T + 2 }),
      ],
      { label: 'oldest' },
    );
    await writer.correct([making(store, 'same', ['cookie:m', 'ctv:theirs'])]);
    await run();
    const personId = viewOf(store, 'finance', coopSettings.parse({})).conceal(store.keyOf('cookie:m'));
    const rows = await rowsOf('FROM read_csv($file) ORDER BY ALL', join(out, 'finance', '*'));
    expect(rows).toEqual(['a', 'm', 'z'].map((cookie) => [`cookie:${cookie}`, personId]));
  });

  test('a person that spans many pages of the scan is whole, or all apart if too large', async () => {
    const { out, run } = await exporter(
      times(5000, (index) => link('user@news:big', `cookie:${index}`, { partner: 'news' })),
      'plain',
    );
    const counts = () =>
      rowsOf(
        'SELECT count(*)::INT, count(DISTINCT person_id)::INT FROM read_csv($file)',
        join(out, 'news', '*'),
      );
    await run({ targetPartBytes: 1e6, coop: coopSettings.parse({ maxPersonSize: 5001 }) });
    expect(await counts()).toEqual([[5001, 1]]);
    await run({ targetPartBytes: 1e6, coop: coopSettings.parse({ maxPersonSize: 3000 }) });
    expect(await counts()).toEqual([[5001, 5001]]);
  });

  test('a new export replaces an earlier one whole, and a failed one leaves it', async () => {
    const { out, run, writer } = await exporter(WORLD);
    const failing = { signal: AbortSignal.abort(new Error('stopped')) };
    await expect(run(failing)).rejects.toThrow('stopped');
    expect(readdirSync(out)).toEqual([]);

    await run();
    const before = readdirSync(out, { recursive: true });
    await expect(run(failing)).rejects.toThrow('stopped');
    expect(readdirSync(out, { recursive: true })).toEqual(before);

    await writer.erasePerson('idfa:phone', 'finance');
    await run({ targetPartBytes: 1e6 });
    expect(readdirSync(join(out, 'news'))).toEqual(['part-00000.csv']);
    expect(existsSync(join(out, 'finance'))).toBe(false);
  });

  test("somebody else's files are never replaced", async () => {
    const { out, run } = await exporter(WORLD);
    mkdirSync(join(out, 'news'), { recursive: true });
    writeFileSync(join(out, 'news', 'part-00000.csv'), 'mine');
    await expect(run()).rejects.toMatchObject({ code: 'export_folder_in_use' });
    expect(readFileSync(join(out, 'news', 'part-00000.csv'), 'utf8')).toBe('mine');
  });

  test('folder names are safe, and distinct even where case is ignored', () => {
    const names = [
      'news',
      'News',
      'a b',
      'a-b',
      'a..b',
      '../x',
      'con',
      'manifest.json',
      '新闻',
      '财经',
      'x'.repeat(128),
    ].map(folderNameOf);
    for (const name of names) expect(name).toMatch(/^(?!con$)[a-z0-9][a-z0-9_~-]{0,63}$/);
    expect(new Set(names).size).toBe(names.length);
  });
});

describe('the command', () => {
  test('writes every identifier with its person, to standard output or a file', async () => {
    const { dir, store } = await exporter([link('user:ada', 'cookie:a,"b"')]);
    const { stdout, code } = await runCli(['export', '--data', dir]);
    const personId = store.keyOf('user:ada');
    const [header, ...rows] = stdout.trimEnd().split('\n');
    expect([code, header]).toEqual([0, 'identifier,person_id']);
    expect(rows.sort()).toEqual([`"cookie:a,""b""",${personId}`, `user:ada,${personId}`]);

    const file = join(scratchDir(), 'people.csv');
    await runCli(['export', '--data', dir, '--out', file]);
    expect(readFileSync(file, 'utf8')).toBe(stdout);
  });

  test('exports by partner, and the activity by day, beside a running server', async () => {
    const server = await serverWith(
      times(2, (day) => ({
        partner: 'news',
        ids: { cookie: 'a' },
        action: 'click',
        time: T + day * 86_400_000,
      })),
    );
    const [partners, activity] = [scratchDir(), scratchDir()];
    const byPartner = await runCli([
      'export',
      '--data',
      server.data,
      '--by',
      'partner',
      '--part-size',
      '1MB',
      '--out',
      partners,
    ]);
    expect(JSON.parse(byPartner.stdout)).toEqual({ out: partners, files: 1, rows: 1 });
    await runCli(['export', '--data', server.data, '--activity', '--from', '2025-01-02', '--out', activity]);
    expect(readdirSync(activity).sort()).toEqual(['_manifest.json', 'day=2025-01-02']);
    expect(
      await rowsOf('SELECT identifier, action FROM read_parquet($file)', join(activity, '*', '*')),
    ).toEqual([['cookie:a', 'click']]);
  });

  test.each([
    [['--by', 'partner'], '--by needs --out'],
    [['--format', 'parquet'], 'Parquet needs'],
    [['--by', 'partner', '--out', 'x', '--part-size', 'big'], 'at least 4KB'],
  ])('refuses %j', async (flags, message) => {
    expect(await runCli(['export', ...flags])).toMatchObject({
      code: 1,
      stdout: '',
      stderr: expect.stringContaining(message),
    });
  });
});
