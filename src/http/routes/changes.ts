import { z } from 'zod';
import { readChanges, snapshotLines } from '../../graph/read/feed.js';
import { CHANGE_CAUSES } from '../../identity/model.js';
import { storeOf } from '../../runtime/graph.js';
import { defineRoute, Download, type Route } from '../route.js';

const JSON_LINES = 'application/x-ndjson';

const changeShape = z
  .object({
    key: z.string().describe("The identifier's keyed hash."),
    identifier: z.string().nullable().describe('Null when it was removed.'),
    personId: z.string().nullable(),
    previousPersonId: z.string().nullable(),
    version: z.int().describe('Keep the highest for each key.'),
    cause: z.enum(CHANGE_CAUSES),
  })
  .meta({ id: 'Change' });

const listChanges = defineRoute({
  method: 'get',
  path: '/changes',
  name: 'listChanges',
  tag: 'People',
  summary: 'The change feed, from a cursor',
  servedBy: 'api',
  query: z.object({
    cursor: z.coerce.number().int().min(0).default(0).describe('From the previous answer; 0 is the start.'),
    limit: z.coerce
      .number()
      .int()
      .min(1)
      .max(100_000)
      .default(1000)
      .describe('A page ends with a whole commit, so it can be longer.'),
  }),
  response: z.object({ changes: z.array(changeShape).describe('Empty once caught up.'), cursor: z.int() }),
  errors: { cursor_expired: 410 },
  handle: async ({ context, query }) => readChanges(await storeOf(context), query.cursor, query.limit),
});

const getSnapshot = defineRoute({
  method: 'get',
  path: '/changes/snapshot',
  name: 'getSnapshot',
  tag: 'People',
  summary: 'Every identifier, for a reader that starts the feed late',
  description:
    'A line `{key, identifier, personId, version}` for each, and last the `{cursor}` to go on from.',
  servedBy: 'api',
  produces: JSON_LINES,
  handle: async ({ context }) => new Download(JSON_LINES, snapshotLines(await storeOf(context))),
});

export const changeRoutes: Route[] = [listChanges, getSnapshot];
