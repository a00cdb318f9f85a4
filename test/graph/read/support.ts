import { expect, onTestFinished } from 'vitest';
import { Cleaner } from '../../../src/events/cleaner.js';
import { parseIngestSettings } from '../../../src/events/settings.js';
import { Lookup } from '../../../src/graph/read/lookup.js';
import { openStore } from '../../../src/graph/store/open.js';
import type { Store } from '../../../src/graph/store/store.js';
import { GraphWriter } from '../../../src/graph/write/graph-writer.js';
import { termsOf } from '../../../src/identity/corrections.js';
import type { Correction, CorrectionKind, Observation } from '../../../src/identity/model.js';
import { parseRules, type RulesInput } from '../../../src/identity/rules.js';
import { writerOf } from '../../../src/runtime/graph.js';
import { scratchDir } from '../../support/cli.js';
import { startTestServer, type TestServer } from '../../support/server.js';

export const T = Date.UTC(2025, 0, 1);

export function link(
  a: string,
  b: string,
  more: { partner?: string | null; confidence?: number; time?: number } = {},
): Observation {
  const { partner = null, confidence = 1, time = T } = more;
  return { identifiers: [a, b], links: [{ a, b, confidence }], time, partner };
}

export function times<Item>(count: number, make: (index: number) => Item): Item[] {
  return Array.from({ length: count }, (_, index) => make(index));
}

export function idsOf(holder: { identifiers: { id: string }[] }): string[] {
  return holder.identifiers.map(({ id }) => id);
}

export function lookupOver(store: Store): Lookup {
  return new Lookup(store, new Cleaner(store.book, parseIngestSettings()));
}

/** An embedded store that holds these observations. The caller closes it. */
export async function graphOf(observations: Observation[], rules: RulesInput = {}) {
  const dir = scratchDir();
  const store = await openStore({ location: { kind: 'embedded', dir }, rules: parseRules(rules) });
  const writer = new GraphWriter(store);
  await writer.observe(observations);
  return { dir, store, writer, lookup: lookupOver(store) };
}

/** A server for one test, which has taken these events, a minute apart unless they have times. */
export async function serverWith(events: object[], settings: object = {}, env: NodeJS.ProcessEnv = {}) {
  const server = await startTestServer(settings, env);
  onTestFinished(() => server.close());
  await send(
    server,
    events.map((event, index) => ({ time: T + index * 60_000, ...event })),
  );
  return server;
}

/** A server with no keys ignores the key. */
export async function send(server: TestServer, events: object[]) {
  const { body } = await server.post('/events', events, { key: keyOf('admin') });
  expect(body).toMatchObject({ accepted: events.length });
}

export async function correct(server: TestServer, kind: CorrectionKind, ids: readonly string[], reason = '') {
  const writer = await writerOf(server.context);
  const correction = { ...termsOf(kind, ids, writer.store.keyOf), reason, time: T, by: 'test' };
  expect(await writer.correct([{ action: 'make', correction }])).toEqual(['changed']);
  return correction;
}

export async function withdraw(server: TestServer, correction: Correction) {
  const writer = await writerOf(server.context);
  expect(await writer.correct([{ action: 'withdraw', correction }])).toEqual(['changed']);
}

export function keyOf(holder: string): string {
  return `test-key-of-${holder}-0000`;
}

/** Every page of a person, by its cursors. */
export async function allPages(server: TestServer, path: string, key?: string) {
  const pages = [(await server.get(path, { key })).body];
  while (pages.at(-1).truncated) {
    const next = `${path}${path.includes('?') ? '&' : '?'}cursor=${pages.at(-1).cursor}`;
    pages.push((await server.get(next, { key })).body);
  }
  return pages;
}
