/** Every command, with every flag. */
import type { Step } from './step.js';
import { CONFIGURED, FAILS, prints } from './step.js';

const PEOPLE = { prints: 'csv', sortBy: ['identifier'] } satisfies Partial<Step>;
const TABLE = 'table.csv --format csv --header --delimiter ; --encoding windows-1252 --date-order dmy';
const COLUMNS = '--map login=user --map visitor=cookie';
const EDGES = '- --no-header --map 1=cookie --map 2=cookie';
const EDGE_ROWS = 'v1\tv2\nv2\tv3\n';

const ACTIVITY_COLUMNS =
  `person_id, identifier, identifiers, device, partner, id, action, campaign, channel, keyword,
  value, ip, user_agent, age, gender`.replace(/\s+/g, ' ');

/** A digest of every documented column, of every event. */
function activityDigest(source: string, time: string): string {
  const row = `concat_ws('|', ${time}, ${ACTIVITY_COLUMNS})`;
  return `SELECT count(*) AS events, md5(string_agg(${row}, ',' ORDER BY ${row})) AS digest FROM ${source}`;
}

export function exportPeople(flags: string): Step {
  return { command: `export ${flags}`.trim(), ...PEOPLE };
}

export const WITH_NO_STORE: Step[] = [
  { command: '--version', prints: 'text', varies: ['stdout'] },
  { command: 'no-such-command', ...FAILS },
  { program: 'program.ts.txt', expect: { typeErrors: '', code: 0 } },
  { command: 'resolve story.jsonl mixed.jsonl --config config.json --rejects rejects.jsonl', ...PEOPLE },
  { file: 'rejects.jsonl', format: 'jsonl' },
  { command: `resolve ${TABLE} ${COLUMNS} --strict --out people.csv` },
  { file: 'people.csv', format: 'csv' },
  { command: `resolve ${EDGES}`, input: EDGE_ROWS, ...PEOPLE },
  { command: `ingest ${TABLE} ${COLUMNS} --strict` },
  { command: `ingest ${EDGES} --rejects none.jsonl`, input: EDGE_ROWS },
  { command: 'ingest mixed.jsonl --strict', ...FAILS },
  exportPeople(''),
];

/** The format and what brought it about are the one thing that a later version must answer differently. */
export const MIGRATE: Step = { command: `migrate ${CONFIGURED}`, varies: ['format', 'applied'] };

/** They change nothing, and work beside a server. */
export const READING: Step[] = [
  exportPeople(CONFIGURED),
  {
    command: `infer --dry-run --window 1d --until 2025-01-07 --report report.json ${CONFIGURED}`,
    prints: 'csv',
  },
  { file: 'report.json', format: 'json', expect: { model: 'trained' } },
  { command: `backup-activity copy/activity.duckdb ${CONFIGURED}`, varies: ['bytes'] },
  {
    sql: `ATTACH '{folder}/copy/activity.duckdb' AS copy (READ_ONLY); ${activityDigest('copy.activity', 'time')}`,
  },
];

export const EXPORTS: Step[] = [
  { command: `export --by partner --out partners --format parquet --part-size 64MB ${CONFIGURED}` },
  { file: 'partners/manifest.json', format: 'json', varies: ['createdAt', 'bytes'] },
  { sql: "FROM '{folder}/partners/shop/*.parquet' ORDER BY identifier" },
  { command: `export --activity --out activity --from 2025-01-20 --to 2025-01-24 ${CONFIGURED}` },
  { file: 'activity/_manifest.json', format: 'json', varies: ['createdAt', 'bytes'] },
  {
    sql: `SELECT epoch_ms(time) AS ms, day, ${ACTIVITY_COLUMNS} FROM '{folder}/activity/*/*.parquet' ORDER BY ALL`,
  },
  { command: `backup-graph copy/graph.mdb ${CONFIGURED}`, varies: ['bytes'] },
  exportPeople('--data copy'),
];

/** It lowers links, which is refused unless the store still knows the log that they came from. */
export const RE_INFER: Step = {
  command: `infer --window 1d --until 2025-01-07 ${CONFIGURED}`,
  ...prints({ model: 'trained' }),
};

export const MODELS: Step[] = [
  RE_INFER,
  { command: `infer --force ${CONFIGURED}` },
  { command: `lookalike validate --keyword golf --seeds 5 --size 10 ${CONFIGURED}` },
  { command: `lookalike validate --keyword chess --percent 20 ${CONFIGURED}` },
  // A later version may train better. The old model's figures, which it is compared with, are in the other answers.
  {
    command: `lookalike train --seed 2 --force ${CONFIGURED}`,
    varies: ['trainedAt', 'auc', 'clickAuc', 'priorClicks', 'candidate'],
    ...prints({ version: 2, live: true }),
  },
];

/** With the server stopped. */
export const UPKEEP: Step[] = [
  { command: 'verify --config other-rules.json', ...FAILS },
  { command: 'rebuild --config other-rules.json --data data --dry-run' },
  { command: 'rebuild --config other-rules.json' },
  { command: 'expire --config short-retention.json --data data --as-of 2025-04-20' },
];
