/**
 * The baseline, as a process: what a user would write first. It stores links and keeps no people.
 * On SIGTERM it prints each record's milliseconds from produce to commit, as a JSON array.
 */
import kafkajs from 'kafkajs';
import neo4j from 'neo4j-driver';
import { toObservation, type WorkloadEvent } from '../workload.js';

const { NEO4J_URI, KAFKA_BROKERS, KAFKA_TOPIC, KAFKA_GROUP_ID } = process.env as Record<string, string>;
const driver = neo4j.driver(NEO4J_URI!);
await driver.executeQuery('CREATE CONSTRAINT plain IF NOT EXISTS FOR (n:Identifier) REQUIRE n.id IS UNIQUE');

const kafka = new kafkajs.Kafka({ brokers: [KAFKA_BROKERS!], logLevel: kafkajs.logLevel.NOTHING });
const consumer = kafka.consumer({ groupId: KAFKA_GROUP_ID! });
const latencies: number[] = [];
process.once('SIGTERM', () => process.stdout.write(JSON.stringify(latencies), () => process.exit(0)));

await consumer.connect();
await consumer.subscribe({ topic: KAFKA_TOPIC!, fromBeginning: true });
await consumer.run({
  async eachBatch({ batch }) {
    const rows = { DETERMINISTIC: [] as object[], PROBABILISTIC: [] as object[] };
    for (const { value } of batch.messages) {
      const { links, time } = toObservation(JSON.parse(String(value)) as WorkloadEvent);
      for (const { a, b, confidence: c } of links)
        rows[c < 1 ? 'PROBABILISTIC' : 'DETERMINISTIC'].push({ a, b, t: time, c });
    }
    const session = driver.session({ database: 'neo4j' });
    await session.executeWrite(async (transaction) => {
      for (const [kind, links] of Object.entries(rows)) {
        if (links.length === 0) continue;
        await transaction.run(
          `UNWIND $rows AS r MERGE (a:Identifier {id: r.a}) MERGE (b:Identifier {id: r.b})
           MERGE (a)-[l:${kind}]->(b) ON CREATE SET l.first = r.t SET l.last = r.t, l.confidence = r.c`,
          { rows: links },
        );
      }
    });
    await session.close();
    const now = Date.now();
    for (const { timestamp } of batch.messages) latencies.push(now - Number(timestamp));
  },
});
