/** `resolve` beside Splink's clustering, file to file, then on the same rows as Parquet, and on ten times the events. Needs python3. */
import { execFileSync } from 'node:child_process';
import { hash } from 'node:crypto';
import { createReadStream, createWriteStream, existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { fileURLToPath } from 'node:url';
import { DuckDBInstance } from '@duckdb/node-api';
import { cacheFolder } from '../../scripts/stack/jars.js';
import { CLI, configFile } from '../support/cli.js';
import { type Bench, median, runProcess } from './harness.js';
import { Workload } from './workload.js';

const SPLINK_VERSION = '5.0.0';
const BASELINE = fileURLToPath(new URL('support/splink_baseline.py', import.meta.url));

export default async function (bench: Bench) {
  const python = splinkPython();
  const folder = bench.scratch();
  const file = (name: string) => join(folder, `${name}.csv`);
  await new Workload(bench.scaled(6_000_000)).write(file('events'));
  const parquet = join(folder, 'events.parquet');
  await writeParquet(file('events'), parquet);

  const plainRules = ['--config', configFile({ rules: 'plain' })];
  const resolve = (events: string, people: string, rules: string[] = []) =>
    runProcess(process.execPath, [CLI, 'resolve', events, ...rules], { stdoutFile: file(people) });
  const runs = await bench.sideBySide({
    splink: () => runProcess(python, [BASELINE, file('events'), file('splink')]),
    plain: () => resolve(file('events'), 'plain', plainRules),
    default: () => resolve(file('events'), 'default'),
    parquet: () => resolve(parquet, 'parquet'),
  });
  if ((await groupingOf(file('plain'))) !== (await groupingOf(file('splink')))) {
    throw new Error("Under plain rules, the people differ from Splink's clusters.");
  }
  if ((await groupingOf(file('parquet'))) !== (await groupingOf(file('default')))) {
    throw new Error('The people of Parquet differ from those of CSV.');
  }

  type Side = keyof typeof runs;
  const against = (side: Side, cost: 'seconds' | 'peakMegabytes', baseline: Side = 'splink') => ({
    product: runs[side].map((run) => run[cost]),
    baseline: runs[baseline].map((run) => run[cost]),
    unit: cost === 'seconds' ? 's' : 'MB',
  });
  bench.ratio('resolve, plain rules, time over Splink', against('plain', 'seconds'), { atMost: 1 });
  bench.ratio('resolve, plain rules, memory over Splink', against('plain', 'peakMegabytes'), { atMost: 1 });
  bench.ratio('resolve, default rules, time over Splink', against('default', 'seconds'), { atMost: 2 });
  bench.ratio('resolve, default rules, memory over Splink', against('default', 'peakMegabytes'));
  bench.ratio('resolve, Parquet, time over CSV', against('parquet', 'seconds', 'default'), { atMost: 1.2 });
  bench.ratio('resolve, Parquet, memory over CSV', against('parquet', 'peakMegabytes', 'default'));

  await writeTenfold(file('events'), file('tenfold'));
  const large = await resolve(file('tenfold'), 'default');
  const usual = median(runs.default.map(({ seconds }) => seconds));
  const times = { product: [large.seconds], baseline: [usual], unit: 's' };
  bench.ratio('resolve, default rules, ten times the events, one run', times, { atMost: 13 });
  bench.figure('resolve, ten times the events, peak memory', large.peakMegabytes, 'MB');
}

/** Installs Splink from PyPI once, outside the repository. */
function splinkPython(): string {
  const venv = join(cacheFolder(), `splink-${SPLINK_VERSION}`);
  const python = join(venv, 'bin/python');
  if (!existsSync(join(venv, 'ready'))) {
    execFileSync('python3', ['-m', 'venv', venv], { stdio: 'inherit' });
    execFileSync(python, ['-m', 'pip', 'install', '--quiet', `splink==${SPLINK_VERSION}`], {
      stdio: 'inherit',
    });
    writeFileSync(join(venv, 'ready'), '');
  }
  return python;
}

/** As a warehouse would export them: numbers and timestamps in their own types, and nulls for empty cells. */
async function writeParquet(from: string, to: string): Promise<void> {
  const instance = await DuckDBInstance.create(':memory:');
  const connection = await instance.connect();
  await connection.run(
    `COPY (
       SELECT * REPLACE (
         "user"::BIGINT AS "user", epoch_ms(time::BIGINT) AS time, confidence::DOUBLE AS confidence
       ) FROM read_csv($from, header = true, all_varchar = true)
     ) TO '${to.replaceAll("'", "''")}' (FORMAT parquet)`,
    { from },
  );
  connection.closeSync();
  instance.closeSync();
}

/** The rows after the header, many at a time. */
async function* rowsOf(path: string): AsyncGenerator<string[]> {
  let rest = '';
  let skip = 1;
  for await (const chunk of createReadStream(path, 'latin1')) {
    const rows = (rest + chunk).split('\n');
    rest = rows.pop()!;
    yield rows.slice(skip);
    skip = 0;
  }
}

/** A digest of who is with whom, whatever the order of the rows and the names of the people. */
async function groupingOf(path: string): Promise<number> {
  const number = (text: string) => parseInt(hash('md5', text).slice(0, 12), 16);
  const people = new Map<string, number>();
  for await (const rows of rowsOf(path)) {
    for (const row of rows) {
      const [identifier, person] = row.split(',') as [string, string];
      people.set(person, ((people.get(person) ?? 0) + number(identifier)) % 2 ** 48);
    }
  }
  return [...people.values()].reduce((sum, members) => (sum + number(String(members))) % 2 ** 48, 0);
}

/** Ten interleaved copies, each with identifiers of its own. A workload that large would take minutes to make. */
async function writeTenfold(from: string, to: string): Promise<void> {
  const header = 'user,email,idfa,ctv,device,cookie,time,partner,confidence';
  const marked = (row: string) =>
    row
      .split(',')
      .map((cell, place) => (cell && place < 6 ? `#${cell}` : cell))
      .join(',');
  async function* copies() {
    yield `${header}\n`;
    for await (const rows of rowsOf(from)) {
      const template = Buffer.from(rows.map((row) => `${marked(row)}\n`).join(''));
      const marks: number[] = [];
      for (let at = 0; at < template.length; at++) if (template[at] === 0x23) marks.push(at);
      for (const letter of Buffer.from('abcdefghij')) {
        for (const at of marks) template[at] = letter;
        yield Buffer.from(template);
      }
    }
  }
  await pipeline(copies(), createWriteStream(to, { flush: true }));
}
