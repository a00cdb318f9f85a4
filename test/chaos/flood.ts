import { request } from 'node:http';
import { peakMegabytes } from '../bench/support/process.js';
import type { TracedEvent } from './events.js';
import type { Rig } from './rig.js';

const EVENTS_PER_REQUEST = 100;
/** Blanks after each event make a request 4 MB, with few enough events for the check to stay quick. */
const PADDING = Buffer.from(`${' '.repeat(40_000)}\n`);
const REQUESTS = 200;
/** Half of what is offered at once, so that a server that held it all would fail. */
const MAX_GROWTH_MB = 400;

function post(url: string, events: TracedEvent[]): Promise<{ status?: number; retryAfter?: string }> {
  const lines = events.map((event) => JSON.stringify(event));
  const length = lines.reduce((sum, line) => sum + line.length + PADDING.length, 0);
  const headers = { 'content-type': 'application/x-ndjson', 'content-length': length };
  return new Promise((resolve) => {
    const sending = request(`${url}/events`, { method: 'POST', headers, agent: false }, (response) => {
      response.resume().on('error', () => {});
      resolve({ status: response.statusCode, retryAfter: response.headers['retry-after'] });
    });
    sending.on('error', () => resolve({}));
    for (const line of lines) {
      sending.write(line);
      sending.write(PADDING);
    }
    sending.end();
  });
}

/** Offers far more than the server may hold. What it refuses with 429 is not sent again, so must not be stored. */
export async function flood(rig: Rig, waves: number): Promise<string> {
  const { front, load, complaints } = rig;
  const before = peakMegabytes(front.pid);
  let refused = 0;
  for (let wave = 0; wave < waves; wave++) {
    const requests = Array.from({ length: REQUESTS }, async () => {
      const events = load.take(EVENTS_PER_REQUEST);
      const { status, retryAfter } = await post(front.url, events);
      if (status === 200) return void load.acknowledged.push(...events);
      if ((status === 429 || status === 503) && retryAfter) refused++;
      else complaints.push(`an overloaded server gave ${status ?? 'no answer'}, and no Retry-After`);
      if (status !== 429) await load.send(events, 'http');
    });
    await Promise.all(requests);
  }
  const growth = Math.round(peakMegabytes(front.pid) - before);
  if (refused === 0) complaints.push('the flood did not overload the server');
  if (growth > MAX_GROWTH_MB) complaints.push(`the flood took ${growth} MB`);
  return `${refused} of ${waves * REQUESTS} requests refused, peak memory up by ${growth} MB`;
}
