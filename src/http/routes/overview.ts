import { z } from 'zod';
import { suspectsShape } from '../../graph/read/shapes.js';
import { findSuspects } from '../../graph/read/suspects.js';
import { storeOf } from '../../runtime/graph.js';
import { csvLine } from '../../support/csv.js';
import { defineRoute, type Route } from '../route.js';

const count = z.int().nonnegative();

const reportPeople = defineRoute({
  method: 'get',
  path: '/reports/people',
  name: 'reportPeople',
  tag: 'Reports',
  summary: 'How many people, devices, profiles and links there are',
  description: 'As CSV, it is the table of sizes.',
  servedBy: 'all',
  response: z.object({
    people: count,
    devices: count,
    profiles: count,
    links: z.object({ deterministic: count, probabilistic: count }),
    refusedLinks: count,
    sizes: z
      .array(z.object({ size: count, people: count }))
      .describe('People by their number of identifiers.'),
  }),
  handle: async ({ context }) => (await storeOf(context)).totals(),
  csv: ({ sizes }) =>
    [['size', 'people'], ...sizes.map(({ size, people }) => [size, people])].map(csvLine).join(''),
});

const reportSuspects = defineRoute({
  method: 'get',
  path: '/reports/suspects',
  name: 'reportSuspects',
  tag: 'Reports',
  summary: 'Hubs and shared identifiers, the largest people and the most contested identifiers',
  description: 'It scans the graph, so do not poll it.',
  servedBy: 'all',
  query: z.object({
    limit: z.coerce.number().int().min(1).max(1000).default(20).describe('Rows in each list.'),
  }),
  response: suspectsShape,
  handle: async ({ context, query }) => findSuspects(await storeOf(context), query.limit),
  csv: ({ hubs, largestPeople, contested }) =>
    [
      ['list', 'identifier', 'person_id', 'count'],
      ...hubs.map(({ id, personId, links }) => ['hubs', id, personId, links]),
      ...largestPeople.map(({ label, personId, size }) => ['largestPeople', label, personId, size]),
      ...contested.map(({ id, personId, refusedLinks }) => ['contested', id, personId, refusedLinks]),
    ]
      .map(csvLine)
      .join(''),
});

export const overviewRoutes: Route[] = [reportPeople, reportSuspects];
