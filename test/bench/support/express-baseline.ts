/** What lookups are measured against: Express with a constant answer or, given Neo4j, with one query a request. */
import type { AddressInfo } from 'node:net';
import express from 'express';
import neo4j from 'neo4j-driver';
import { keyedHash } from '../../../src/identity/keys.js';

const PERSON = `
  MATCH (n:Key {key: $key})
  MATCH (m:Identifier) WHERE m.personId = n.personId AND m.key > ''
  RETURN n.personId AS personId, collect(m.id) AS identifiers`;

const { NEO4J_URI, DEVICEGRAPH_SECRET = '' } = process.env;
const app = express();

if (NEO4J_URI) {
  const driver = neo4j.driver(NEO4J_URI);
  const keyOf = keyedHash(DEVICEGRAPH_SECRET);
  app.get('/person/:deviceId', async (request, response) => {
    // An auto-commit query, which is the driver's fastest way: one round trip.
    const session = driver.session({ database: 'neo4j', defaultAccessMode: 'READ' });
    try {
      const { records } = await session.run(PERSON, { key: keyOf(request.params.deviceId) });
      if (records[0]) response.json(records[0].toObject());
      else response.sendStatus(404);
    } finally {
      await session.close();
    }
  });
} else {
  app.get('/person/:deviceId', (_request, response) => void response.json({ personId: 'constant' }));
}

const server = app.listen(0, '127.0.0.1', () => {
  process.send!(`http://127.0.0.1:${(server.address() as AddressInfo).port}`);
});
process.on('disconnect', () => process.exit());
