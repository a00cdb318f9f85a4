import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { JavaServer } from '../../scripts/stack/java-server.js';
import { totalLag } from '../connectors/kafka/support.js';
import { rightsWithdrawn, tokenOutage } from './access.js';
import { fillMemoryPool, terminate } from './busy-neo4j.js';
import { flood } from './flood.js';
import type { Instance } from './instance.js';
import { abortTransactions, flipBits, sendOneRecordBatches } from './kafka-reads.js';
import { killReaders } from './killed-reader.js';
import { registryOutage } from './registry-outage.js';
import { restore } from './restore.js';
import { type Rig, SESSION_TIMEOUT_MS } from './rig.js';
import { emptyChanges, remakeEvents } from './topics.js';
import { until } from './until.js';

export type StoreKind = 'neo4j' | 'embedded';

export interface Fault {
  stores: StoreKind[];
  /** How often a full run repeats it. */
  times: number;
  /** The service logs in by token, to a broker with ACLs. */
  secure?: boolean;
  /** Says what happened. It fails, or complains, when the fault did not bite. */
  inject(rig: Rig, times: number): Promise<string>;
}

async function relayHolder(rig: Rig): Promise<Instance> {
  let holder: Instance | undefined;
  await until('a consumer holds the relay', async () => {
    for (const writer of rig.writers) if (await writer.metric('relay_active')) holder = writer;
    return holder !== undefined;
  });
  return holder!;
}

/** While the server is down, every process must stay alive and name the failing check on /readyz. */
async function outage(rig: Rig, server: JavaServer, check: string, times: number): Promise<string> {
  for (let round = 0; round < times; round++) {
    await rig.writers[0]!.working();
    await sleep(rig.random.int(500));
    await server.kill();
    for (const instance of rig.instances) {
      await until(`/readyz names ${check}`, async () => {
        const { status, text } = await instance.status('/readyz');
        return status === 503 && text.includes(check);
      });
      if ((await instance.status('/healthz')).status !== 200)
        rig.complaints.push('an outage failed /healthz');
    }
    await server.start();
    await rig.ready();
  }
  return `kills, each shown on /readyz: ${times}`;
}

export const FAULTS = {
  kill: {
    stores: ['neo4j', 'embedded'],
    times: 20,
    async inject(rig, times) {
      for (let round = 0; round < times; round++) {
        const victim = rig.random.pick(rig.writers);
        await victim.working();
        await sleep(rig.random.int(1000));
        await victim.stop('SIGKILL');
        await victim.start();
      }
      return `kills: ${times}`;
    },
  },

  freeze: {
    stores: ['neo4j'],
    times: 3,
    async inject(rig, times) {
      for (let round = 0; round < times; round++) {
        const victim = await relayHolder(rig);
        const other = rig.writers.find((writer) => writer !== victim)!;
        await victim.working();
        await sleep(rig.random.int(300));
        process.kill(victim.pid, 'SIGSTOP');
        victim.signalWorkers('SIGSTOP');
        await sleep(SESSION_TIMEOUT_MS);
        await until(
          'the other consumer has the relay',
          async () => (await other.metric('relay_active')) === 1,
        );
        await other.working();
        victim.signalWorkers('SIGCONT');
        process.kill(victim.pid, 'SIGCONT');
        await victim.working();
      }
      return `freezes of the relay's holder, until the other consumer took over: ${times}`;
    },
  },

  rebalance: {
    stores: ['neo4j'],
    times: 8,
    async inject(rig, times) {
      for (let round = 0; round < times; round++) {
        const newcomer = rig.instance('consumer');
        rig.writers.push(newcomer);
        await newcomer.start();
        await newcomer.working();
        const [leaver] = rig.writers.splice(rig.random.int(rig.writers.length), 1);
        await leaver!.stop('SIGTERM');
      }
      return `joins and leaves: ${times}`;
    },
  },

  'neo4j-restart': {
    stores: ['neo4j'],
    times: 2,
    inject: (rig, times) => outage(rig, rig.servers!.neo4j, 'store', times),
  },

  'kafka-restart': {
    stores: ['neo4j'],
    times: 2,
    inject: (rig, times) => outage(rig, rig.servers!.kafka, 'kafka', times),
  },

  'aborted-transactions': { stores: ['neo4j'], times: 100, inject: abortTransactions },

  'one-record-batches': { stores: ['neo4j'], times: 4, inject: sendOneRecordBatches },

  'flipped-bits': { stores: ['neo4j'], times: 50, inject: flipBits },

  'token-outage': { stores: ['neo4j'], times: 3, secure: true, inject: tokenOutage },

  'rights-withdrawn': { stores: ['neo4j'], times: 4, secure: true, inject: rightsWithdrawn },

  'registry-outage': { stores: ['neo4j'], times: 2, inject: registryOutage },

  'cut-commit': {
    stores: ['neo4j'],
    times: 20,
    async inject({ proxy, random }, times) {
      for (let round = 0; round < times; round++) {
        await sleep(random.int(500));
        proxy.cutsWanted++;
        await until('a commit is cut off', () => proxy.cuts === proxy.cutsWanted);
      }
      return `commits cut off from their reply: ${times}`;
    },
  },

  'transaction-memory': {
    stores: ['neo4j'],
    times: 4,
    async inject(rig, times) {
      const { neo4j } = rig.servers!;
      const file = join(neo4j.dir, 'neo4j.conf');
      const usual = readFileSync(file);
      const halvings = async () => {
        const counts = await Promise.all(rig.writers.map((writer) => writer.metric('commit_halvings_total')));
        return counts.reduce((sum, count) => sum + count);
      };
      const backlog = times * 5000;
      let sent = 0;
      const sendBacklog = async () => {
        await rig.load.send(rig.load.take(backlog), 'kafka');
        sent += backlog;
      };
      const before = await halvings();
      await neo4j.kill();
      appendFileSync(file, 'db.memory.transaction.max=8m\n');
      await sendBacklog();
      await neo4j.start();
      // A commit that timed out behind a frozen writer has left commits small, and they grow only as they are made.
      await until('a batch was committed in parts', async () => {
        if ((await halvings()) > before) return true;
        if ((await totalLag(rig.client!)) < backlog / 10) await sendBacklog();
        return false;
      });
      // The running server keeps the limit; the next start is as usual.
      writeFileSync(file, usual);
      return `a backlog of ${sent} events under a limit of 8 MB a transaction, after ${before} earlier halvings`;
    },
  },

  'memory-pool': { stores: ['neo4j'], times: 3, inject: fillMemoryPool },

  terminate: { stores: ['neo4j'], times: 3, inject: terminate },

  'killed-reader': { stores: ['embedded'], times: 10, inject: killReaders },

  'full-disk': {
    stores: ['embedded'],
    times: 3,
    async inject(rig, times) {
      for (let round = 0; round < times; round++) {
        await rig.front.working();
        rig.disk!.fill();
        // Pages that the store has freed earlier last for a while.
        let refused;
        for (let tries = 0; !refused && tries < 100; tries++) {
          const events = rig.load.take(1000);
          await rig.post(events).then(
            () => rig.load.acknowledged.push(...events),
            () => (refused = events),
          );
        }
        if (!refused) rig.complaints.push('the full disk refused nothing');
        await sleep(1000);
        const { status } = await rig.front.status('/person/cookie:t0');
        if (status !== 200) rig.complaints.push(`a lookup on a full disk answered ${status}`);
        rig.disk!.free();
        await rig.load.send(refused ?? []);
      }
      return `times full, with writes refused and lookups answered: ${times}`;
    },
  },

  'topic-remade': { stores: ['neo4j'], times: 3, inject: remakeEvents },

  'changes-emptied': { stores: ['neo4j'], times: 4, inject: emptyChanges },

  overload: { stores: ['neo4j', 'embedded'], times: 5, inject: flood },

  restore: { stores: ['neo4j', 'embedded'], times: 2, inject: restore },
} satisfies Record<string, Fault>;

export type FaultName = keyof typeof FAULTS;
