import { copyFileSync, mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { neo4jAdmin } from '../../scripts/stack/neo4j.js';
import { changesTopic } from '../../src/connectors/kafka/settings.js';
import { withAdmin } from '../connectors/kafka/support.js';
import { scratchDir } from '../support/cli.js';
import type { Rig } from './rig.js';
import { until } from './until.js';

const RESEND_EVENTS = 5000;

/** The backup and the restore of docs/operations.md, step by step. Every second round keeps the newer activity log. */
export async function restore(rig: Rig, times: number): Promise<string> {
  for (let round = 0; round < times; round++) {
    const backup = scratchDir();
    await rig.writers[0]!.working();
    const covered = rig.load.acknowledged.length;
    await rig.command('backup-activity', join(backup, 'activity.duckdb'));
    await backUpGraph(rig, backup);
    await rig.ready();
    await rig.writers[0]!.working();
    await sleep(2000);

    await Promise.all(rig.instances.map((instance) => instance.stop('SIGTERM')));
    const notCovered = rig.load.acknowledged.slice(covered);
    await restoreGraph(rig, backup);
    if (round % 2 === 0) {
      copyFileSync(join(backup, 'activity.duckdb'), join(rig.data, 'activity.duckdb'));
      rmSync(join(rig.data, 'activity.duckdb.wal'), { force: true });
    }
    await rig.front.start();
    await rig.front.ready();
    await rig.front.status('/reports/reach');

    if (rig.servers) {
      await Promise.all(rig.writers.map((writer) => writer.start()));
    } else {
      // With no topic to replay, the senders must.
      while (notCovered.length > 0) await rig.post(notCovered.splice(0, RESEND_EVENTS));
    }
    await rig.ready();
  }
  return `backups restored and caught up: ${times}`;
}

async function backUpGraph(rig: Rig, backup: string): Promise<void> {
  if (!rig.servers) return void (await rig.command('backup-graph', join(backup, 'graph.mdb')));
  const { neo4j } = rig.servers;
  await neo4j.kill('SIGTERM');
  await neo4jAdmin(neo4j, 'database', 'dump', 'neo4j', `--to-path=${backup}`);
  await neo4j.start();
}

async function restoreGraph(rig: Rig, backup: string): Promise<void> {
  if (!rig.servers) {
    copyFileSync(join(backup, 'graph.mdb'), join(rig.data, 'graph.mdb'));
    return rmSync(join(rig.data, 'graph.mdb-lock'), { force: true });
  }
  const { neo4j } = rig.servers;
  await neo4j.kill();
  rmSync(join(neo4j.dir, 'data'), { recursive: true });
  mkdirSync(join(neo4j.dir, 'data'));
  await neo4jAdmin(neo4j, 'database', 'load', 'neo4j', `--from-path=${backup}`, '--overwrite-destination');
  await neo4j.start();

  const client = rig.client!;
  const { brokers, groupId, topic } = client.settings;
  await withAdmin(brokers, async (admin) => {
    await admin.deleteTopics({ topics: [changesTopic({ topic })] });
    await admin.deleteGroups([groupId]);
  });
  await until('the change topic is gone', async () => !(await client.hasTopic(changesTopic({ topic }))));
}
