import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { notice } from '../../src/cli/command.js';
import type { Context } from '../../src/runtime/context.js';
import { inferJob } from '../../src/runtime/features/inference.js';
import { trainJob } from '../../src/runtime/features/lookalike.js';
import { runJobHere } from '../../src/runtime/run-job.js';
import { demoWorld } from './world.js';

async function post(url: string, body: string | FormData, signal: AbortSignal): Promise<void> {
  const headers = typeof body === 'string' ? { 'Content-Type': 'application/x-ndjson' } : undefined;
  const response = await fetch(url, { method: 'POST', body, headers, signal });
  const answer = await response.text();
  if (!response.ok) throw new Error(`${url} answered ${response.status}: ${answer}`);
}

/** Fills a running service as its users would, and gives the path of a seed file. */
export async function loadDemo(context: Context, url: string, signal: AbortSignal): Promise<string> {
  const { settings } = context;
  const { lines, seeds } = demoWorld(Date.now());

  notice(`Sending examples/events.jsonl and ${lines.length.toLocaleString('en')} synthetic events`);
  await post(`${url}/events`, readFileSync(new URL('../events.jsonl', import.meta.url), 'utf8'), signal);
  await post(`${url}/events`, lines.join('\n'), signal);

  notice('Inferring links between devices');
  await runJobHere(context, inferJob, { settings: settings.inference }, { signal });

  notice('Training a lookalike model');
  await runJobHere(context, trainJob, { settings: settings.lookalike }, { signal });

  const seedFile = join(settings.data, 'runners.txt');
  const seedText = `${seeds.join('\n')}\n`;
  writeFileSync(seedFile, seedText);
  const upload = new FormData();
  upload.set('seeds', new Blob([seedText]), 'runners.txt');
  await post(`${url}/lookalike/extend-audience`, upload, signal);
  return seedFile;
}
