import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { classPath } from '../../scripts/stack/jars.js';
import { QUICK_JVM } from '../../scripts/stack/java-server.js';

/** Java's own names. The same settings mean the same producer, and with `transactional.id` a send begins a transaction. */
export type ProducerSettings = Record<string, string | number>;

export interface SentRecord {
  /** In hexadecimal. */
  key?: string | null;
  value: string;
  /** How often the value holds that text. */
  repeat?: number;
}

export interface SeenRecord {
  offset: number;
  timestamp: number;
  value: string;
}

export interface BatchPlan {
  magic: number;
  codec: string;
  firstOffset: number;
  /** Of the first record. Each of the others is a millisecond later. */
  time: number;
  isAppendTime?: boolean;
  values: string[];
}

export type JavaClient = Awaited<ReturnType<typeof startJavaClient>>;

/** No record fits, so each is a batch, as when a producer sends seldom. A long backlog takes minutes to send. */
export const ONE_RECORD_BATCHES = { 'batch.size': 0, 'linger.ms': 0, 'delivery.timeout.ms': 900_000 };

/** Kafka's own client, from the broker's jars. Java compiles the source as it starts. Ask one thing at a time. */
export async function startJavaClient(brokers: string[]) {
  const source = fileURLToPath(new URL('JavaClient.java', import.meta.url));
  const jars = await classPath('kafka');
  const child = spawn('java', [...QUICK_JVM, '-Dlog4j2.level=OFF', '-cp', jars, source, brokers.join()]);
  let errors = '';
  child.stderr.on('data', (text) => (errors += text));
  // Its end shows as a missing answer.
  child.stdin.on('error', () => {});
  const answers = createInterface({ input: child.stdout })[Symbol.asyncIterator]();

  async function ask<Answer>(request: object): Promise<Answer> {
    child.stdin.write(`${JSON.stringify(request)}\n`);
    const { done, value } = await answers.next();
    if (done) throw new Error(`The Java client ended:\n${errors}`);
    return JSON.parse(value);
  }

  return {
    send: (producer: ProducerSettings, topic: string, records: SentRecord[]) =>
      ask({ do: 'send', producer, topic, records }),
    /** Ends the producer's transaction, if it has one. */
    end: (producer: ProducerSettings, ending: 'commit' | 'abort') => ask({ do: 'end', producer, ending }),
    /** Resolves when partition 0 has no open transaction. */
    settled: (topic: string) => ask({ do: 'settle', topic }),
    /** Partition 0 as committed, once its transactions have ended. */
    read: (topic: string, from = 0) =>
      ask<{ records: SeenRecord[]; end: number }>({ do: 'read', topic, from }),
    /** What a broker would store. */
    encode: async (plan: BatchPlan) => Buffer.from(await ask<string>({ do: 'encode', ...plan }), 'hex'),
    close: () => void child.kill('SIGKILL'),
  };
}
