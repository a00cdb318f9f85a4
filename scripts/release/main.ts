/** `npm run record-release -- COMMIT [--checkout DIR]` writes `test/released/COMMIT`. */
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { wipedNeo4j } from '../../test/support/stack.js';
import { startKafka } from '../stack/kafka.js';
import { startNeo4j } from '../stack/neo4j.js';
import { record } from './record.js';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** The release dates its records by a clock that is set back, and the broker must keep them all the same. */
const KEEP_OLD_RECORDS = { 'log.retention.ms': -1, 'log.cleaner.backoff.ms': 86_400_000 };

function git(folder: string, ...args: string[]): string {
  return execFileSync('git', args, { cwd: folder, encoding: 'utf8' }).trim();
}

function build(commit: string, folder: string): string {
  console.error(`Building ${commit}`);
  mkdirSync(folder);
  git(ROOT, 'archive', '--output', join(folder, 'source.tar'), commit);
  execFileSync('tar', ['-xf', 'source.tar'], { cwd: folder });
  for (const args of [
    ['ci', '--include=dev'],
    ['run', 'build'],
  ]) {
    execFileSync('npm', args, { cwd: folder, stdio: ['ignore', 'ignore', 'inherit'] });
  }
  return folder;
}

async function main(scratch: string): Promise<void> {
  const { values, positionals } = parseArgs({
    options: { checkout: { type: 'string' } },
    allowPositionals: true,
  });
  if (positionals.length !== 1) throw new Error('Usage: npm run record-release -- COMMIT [--checkout DIR]');
  const commit = git(ROOT, 'rev-parse', '--verify', `${positionals[0]}^{commit}`);
  const target = join(ROOT, 'test/released', commit.slice(0, 7));
  if (existsSync(target)) throw new Error(`${target} exists, and a recording is never rewritten.`);
  if (values.checkout && git(values.checkout, 'rev-parse', 'HEAD') !== commit) {
    throw new Error(`${values.checkout} is not at ${commit}.`);
  }
  const checkout = values.checkout ? resolve(values.checkout) : build(commit, join(scratch, 'checkout'));

  const [neo4j, kafka] = await Promise.all([startNeo4j(), startKafka({ config: KEEP_OLD_RECORDS })]);
  const servers = {
    brokers: [kafka.broker],
    emptyNeo4j: async () => (await wipedNeo4j({ uri: neo4j.uri })).env,
  };
  const recording = join(scratch, 'recording');
  await record({ checkout, recording, servers }).finally(() => Promise.all([neo4j.stop(), kafka.stop()]));
  cpSync(recording, target, { recursive: true });
  console.error(`Recorded in ${target}`);
}

const scratch = mkdtempSync(join(tmpdir(), 'devicegraph-release-'));
await main(scratch).finally(() => rmSync(scratch, { recursive: true, force: true }));
