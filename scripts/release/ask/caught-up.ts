import { fieldOf, type Json, type Reader } from '../question.js';
import { CHANGES_TOPIC, EVENT_TOPICS, type Topics } from '../stored/topics.js';
import { differences } from '../compare.js';
import { send } from './http.js';
import { waitFor } from './wait.js';

type ListAt = (path: string, field: string) => Promise<Json[]>;

const WHAT_IS_LEFT: Record<Reader, (topics: Topics, listAt: ListAt) => Promise<string[]>> = {
  async consumer(topics) {
    const committed = await topics.committed();
    return unread('the consumer', await topics.ends(EVENT_TOPICS), committed);
  },
  async reports(topics, listAt) {
    return unread('the log', await topics.ends(EVENT_TOPICS), await listAt('/reports/activity', 'offsets'));
  },
  async relay(topics, listAt) {
    const last = (await listAt('/changes?limit=100000', 'changes')).at(-1);
    const change = { key: fieldOf(last, 'key') ?? null, version: fieldOf(last, 'version') ?? null };
    const published = await topics.read(CHANGES_TOPIC);
    const isOut = published.some(
      ({ value }) => differences(change, JSON.parse(String(value)) as Json).length === 0,
    );
    return isOut ? [] : ['the relay has not published the last change'];
  },
};

function unread(reader: string, ends: { offset: number }[], positions: Json[]): string[] {
  return ends
    .filter((end) => end.offset > 0 && positions.every((at) => differences(end, at).length > 0))
    .map((end) => `${reader} is not at ${JSON.stringify(end)}`);
}

export async function caughtUp(readers: Reader[], topics: Topics, url: string, key: string): Promise<void> {
  const listAt: ListAt = async (path, field) => {
    const list = fieldOf(await send(url, { request: `GET ${path}`, key }), 'body', field);
    return Array.isArray(list) ? list : [];
  };
  for (const reader of readers) await waitFor(() => WHAT_IS_LEFT[reader](topics, listAt));
}
