/** `resolve` and `ingest` of Avro, flat and nested, beside the same rows as JSON Lines, by CPU time. Needs bash. */
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { avroFile, recordOf } from '../support/avro.js';
import { CLI } from '../support/cli.js';
import { type Bench, runProcess } from './harness.js';
import { Workload, type WorkloadEvent } from './workload.js';

const TYPES = ['user', 'email', 'idfa', 'ctv', 'device', 'cookie'];
const FIELDS = {
  time: { type: 'long', logicalType: 'timestamp-millis' },
  partner: 'string',
  confidence: ['null', 'double'],
};

const SHAPES = {
  flat: {
    schema: recordOf({ ...Object.fromEntries(TYPES.map((type) => [type, ['null', 'string']])), ...FIELDS }),
    rowOf: ({ ids, time, partner, confidence }: WorkloadEvent) => ({
      ...Object.fromEntries(TYPES.map((type) => [type, ids[type] ?? null])),
      ...{ time, partner, confidence: confidence ?? null },
    }),
  },
  nested: {
    schema: recordOf({ ids: { type: 'map', values: 'string' }, ...FIELDS }),
    rowOf: (event: WorkloadEvent) => ({ ...event, confidence: event.confidence ?? null }),
  },
};

export default async function (bench: Bench) {
  const events = [...new Workload(bench.scaled(500_000))];
  const folder = bench.scratch();
  for (const [shape, { schema, rowOf }] of Object.entries(SHAPES)) {
    const rows = events.map((event) => rowOf(event));
    const [avro, json] = [join(folder, 'events.avro'), join(folder, 'events.jsonl')];
    writeFileSync(avro, avroFile(schema, rows, { perBlock: 1000, deflate: true }));
    writeFileSync(json, rows.map((row) => `${JSON.stringify(row)}\n`).join(''));

    const commands = {
      resolve: (file: string) => cpuSeconds(['resolve', file, '--out', `${file}.csv`]),
      ingest: (file: string) => cpuSeconds(['ingest', file, '--data', bench.scratch()]),
    };
    for (const [name, run] of Object.entries(commands)) {
      const samples = await bench.sideBySide({ product: () => run(avro), baseline: () => run(json) });
      bench.ratio(`${name}, ${shape} Avro, CPU time over JSON Lines`, { ...samples, unit: 's' });
    }
    if (!readFileSync(`${avro}.csv`).equals(readFileSync(`${json}.csv`)))
      throw new Error('The people of Avro differ from those of JSON Lines.');
  }
}

async function cpuSeconds(args: string[]): Promise<number> {
  const { stdout } = await runProcess(
    'bash',
    ['-ec', '"$@"; times', 'bash', process.execPath, CLI, ...args],
    {
      env: { LC_ALL: 'C' },
    },
  );
  // The last line has the user and system times of the shell's children.
  const times = [...stdout.matchAll(/(\d+)m([\d.]+)s/g)].slice(-2);
  return times.reduce((sum, [, minutes, seconds]) => sum + 60 * Number(minutes) + Number(seconds), 0);
}
