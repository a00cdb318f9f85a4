import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { onTestFinished } from 'vitest';

/** A loopback port that drops every connection, except while it is opened to a test server's address. */
export async function startGate() {
  const sockets = new Set<Socket>();
  let target: URL | null = null;
  const server = createServer((client) => {
    if (!target) return void client.destroy();
    const upstream = connect(Number(target.port), target.hostname);
    for (const socket of [client, upstream]) {
      sockets.add(socket);
      socket.on('error', () => {}).on('close', () => [client, upstream].forEach((end) => end.destroy()));
    }
    client.pipe(upstream).pipe(client);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');

  function shut() {
    target = null;
    for (const socket of sockets) socket.destroy();
  }
  onTestFinished(() => {
    shut();
    server.close();
  });
  const address = `127.0.0.1:${(server.address() as AddressInfo).port}`;
  return { address, shut, open: (uri: string) => void (target = new URL(uri)) };
}
