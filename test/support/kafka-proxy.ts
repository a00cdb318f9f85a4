import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { LOOPBACK } from '../../scripts/stack/ports.js';

/** Stands before a broker that advertises its address, and damages responses as a bad network card would. */
export class KafkaProxy {
  /** May change a whole response in place. */
  damage: (response: Buffer) => void = () => {};
  private readonly sockets = new Set<Socket>();
  private readonly server = createServer({ noDelay: true }, (client) => this.relay(client));

  constructor(private readonly brokerPort: number) {}

  /** Gives the value for the broker's `advertised.listeners`. */
  async listen(): Promise<string> {
    await once(this.server.listen(0, LOOPBACK), 'listening');
    return `PLAINTEXT://${LOOPBACK}:${(this.server.address() as AddressInfo).port}`;
  }

  close(): void {
    this.server.close();
    for (const socket of this.sockets) socket.destroy();
  }

  private relay(client: Socket): void {
    const broker = connect({ port: this.brokerPort, host: LOOPBACK, noDelay: true });
    const hangUp = () => {
      for (const socket of [client, broker]) {
        socket.destroy();
        this.sockets.delete(socket);
      }
    };
    for (const socket of [client, broker]) this.sockets.add(socket.on('error', hangUp).on('close', hangUp));

    client.pipe(broker);
    let held = Buffer.alloc(0);
    broker.on('data', (bytes) => {
      held = Buffer.concat([held, bytes]);
      while (held.length >= 4 && held.length >= 4 + held.readUInt32BE()) {
        const response = held.subarray(0, 4 + held.readUInt32BE());
        held = held.subarray(response.length);
        this.damage(response);
        client.write(response);
      }
    });
  }
}
