import { once } from 'node:events';
import { connect } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { startTestServer } from '../support/server.js';

test('a refused client with no keep-alive can finish sending', async () => {
  const server = await startTestServer();
  onTestFinished(() => server.close());
  const body = Buffer.alloc(40 * 2 ** 20, ' ');
  const socket = connect({ host: '127.0.0.1', port: Number(new URL(server.url).port), allowHalfOpen: true });
  onTestFinished(() => void socket.destroy());
  const errors: Error[] = [];
  socket.on('error', (error) => errors.push(error));

  socket.write(
    `POST /events HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\nContent-Length: ${body.length}\r\n\r\n`,
  );
  const [answer] = await once(socket, 'data');
  expect(String(answer)).toMatch(/^HTTP\/1.1 413/);
  socket.end(body);
  await new Promise((closed) => socket.on('close', closed));
  expect(errors).toEqual([]);
});
