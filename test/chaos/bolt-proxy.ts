import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { LOOPBACK } from '../../scripts/stack/ports.js';

/** Bolt's COMMIT message, as one chunk and its end marker. */
const COMMIT = Buffer.from([0x00, 0x02, 0xb0, 0x12, 0x00, 0x00]);

/** Stands before Neo4j, and on request lets a commit through and hangs up in place of passing on its reply. */
export class BoltProxy {
  cutsWanted = 0;
  cuts = 0;
  private readonly sockets = new Set<Socket>();
  private readonly server = createServer({ noDelay: true }, (client) => this.relay(client));

  constructor(private readonly neo4jPort: number) {}

  async listen(): Promise<string> {
    await once(this.server.listen(0, LOOPBACK), 'listening');
    return `bolt://${LOOPBACK}:${(this.server.address() as AddressInfo).port}`;
  }

  close(): void {
    this.server.close();
    for (const socket of this.sockets) socket.destroy();
  }

  private relay(client: Socket): void {
    const neo4j = connect({ port: this.neo4jPort, host: LOOPBACK, noDelay: true });
    const hangUp = () => {
      for (const socket of [client, neo4j]) {
        socket.destroy();
        this.sockets.delete(socket);
      }
    };
    for (const socket of [client, neo4j]) this.sockets.add(socket.on('error', hangUp).on('close', hangUp));

    let committing = false;
    client.on('data', (bytes) => {
      committing = bytes.subarray(-COMMIT.length).equals(COMMIT);
      neo4j.write(bytes);
    });
    neo4j.on('data', (bytes) => {
      if (!committing || this.cuts >= this.cutsWanted) return void client.write(bytes);
      this.cuts++;
      hangUp();
    });
  }
}
