import { setTimeout as delay } from 'node:timers/promises';
import { trainJob } from '../../../src/runtime/features/lookalike.js';
import { runJobHere } from '../../../src/runtime/run-job.js';
import type { clientFor, TestServer } from '../../support/server.js';

type Client = ReturnType<typeof clientFor>;

export async function postEvents(client: Client, events: readonly object[], key?: string) {
  for (let start = 0; start < events.length; start += 20_000) {
    const batch = events.slice(start, start + 20_000);
    const { body } = await client.post('/events', batch, { key });
    if (body.accepted !== batch.length) throw new Error(`Events were not accepted: ${JSON.stringify(body)}`);
  }
}

export function train(server: TestServer, settings: object = {}, force = false) {
  const { context } = server;
  return runJobHere(context, trainJob, { settings: { ...context.settings.lookalike, ...settings }, force });
}

/** `seeds` is a list of identifiers, or one file's bytes. */
export function submit(client: Client, seeds: string[] | Uint8Array, fields: object = {}, key?: string) {
  const form = new FormData();
  form.append('seeds', new Blob([Array.isArray(seeds) ? seeds.join('\n') : seeds]), 'seeds.txt');
  for (const [name, value] of Object.entries(fields)) form.append(name, String(value));
  return client.request('POST', '/lookalike/extend-audience', { body: form, key });
}

export async function ended(client: Client, jobId: string, key?: string) {
  for (const deadline = Date.now() + 600_000; Date.now() < deadline; await delay(50)) {
    const { body } = await client.get(`/lookalike/status/${jobId}`, { key });
    if (body.status !== 'Running') return body;
  }
  throw new Error('The job did not end.');
}

export async function extend(
  client: Client,
  seeds: string[] | Uint8Array,
  fields: object = {},
  key?: string,
) {
  const { body } = await submit(client, seeds, fields, key);
  return ended(client, body['job-id'], key);
}

export async function download(client: Client, url: string, key?: string) {
  const [header, ...lines] = (await client.get(url, { key })).text.trimEnd().split('\n');
  if (header !== 'person_id,identifier,score') throw new Error(`Not an audience: ${header}`);
  return lines.map((line) => {
    const [personId, identifier, score] = line.split(',') as [string, string, string];
    return { personId, identifier, score: Number(score) };
  });
}
