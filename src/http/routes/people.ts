import { z } from 'zod';
import { expandAudience } from '../../graph/read/audience.js';
import { explain } from '../../graph/read/explain.js';
import { personGraph } from '../../graph/read/graph.js';
import { KEY_FORM } from '../../graph/read/lookup.js';
import { explanationShape, graphShape, personShape } from '../../graph/read/shapes.js';
import { peopleFor } from '../../runtime/features/people.js';
import { KEY_ROLES } from '../../runtime/settings/access.js';
import { defineRoute, type Route } from '../route.js';
import { changeRoutes } from './changes.js';
import { overviewRoutes } from './overview.js';
import { deviceParams, identifierText } from './params.js';

const MAX_LOOKUP_IDS = 1000;
const MAX_AUDIENCE_IDS = 100_000;

const FINDING_ERRORS = { not_found: 404, ambiguous_identifier: 409 };

/** Strict, since a misspelt `minConfidence` would otherwise pass unnoticed. */
const personQuery = z.strictObject({
  cursor: z.string().regex(KEY_FORM, 'not a cursor of an earlier answer').optional(),
  minConfidence: z
    .string()
    .regex(/^(0?\.\d+|0|1(\.0+)?)$/, 'expected a number from 0 to 1')
    .transform(Number)
    .optional()
    .describe('Keeps only what is reached over links of at least this confidence; 1 means certain.'),
});

const getPerson = defineRoute({
  method: 'get',
  path: '/person/:deviceId',
  name: 'getPerson',
  tag: 'People',
  summary: 'The person that holds an identifier',
  servedBy: 'api',
  allow: KEY_ROLES,
  params: deviceParams,
  query: personQuery,
  response: personShape,
  errors: { ...FINDING_ERRORS, person_too_large: 422 },
  async handle({ context, caller, params, query }) {
    const { lookup, view } = await peopleFor(context, caller.partner);
    return lookup.byIdentifier(params.deviceId, view, query);
  },
});

const getPersonById = defineRoute({
  method: 'get',
  path: '/people/:personId',
  name: 'getPersonById',
  tag: 'People',
  summary: 'A person by its ID',
  description: 'A former ID gives the person that now holds its label.',
  servedBy: 'api',
  allow: KEY_ROLES,
  params: z.object({ personId: z.string() }),
  query: personQuery,
  response: personShape,
  errors: { not_found: 404, person_too_large: 422 },
  async handle({ context, caller, params, query }) {
    const { lookup, view } = await peopleFor(context, caller.partner);
    return lookup.byPersonId(params.personId, view, query);
  },
});

const lookUpPeople = defineRoute({
  method: 'post',
  path: '/people/lookup',
  name: 'lookUpPeople',
  tag: 'People',
  summary: 'The people of up to 1,000 identifiers',
  servedBy: 'api',
  allow: KEY_ROLES,
  body: z.object({ ids: z.array(z.string()).max(MAX_LOOKUP_IDS) }),
  response: z.object({
    results: z
      .array(personShape.nullable())
      .describe('In the order of `ids`; null where there is no person.'),
    ambiguous: z
      .array(z.int())
      .optional()
      .describe('Places of bare values that several people have, if any.'),
  }),
  async handle({ context, caller, body }) {
    const { lookup, view } = await peopleFor(context, caller.partner);
    const matches = await lookup.finder.findAll(body.ids, view);
    const ambiguous = matches.flatMap((match, place) => (match === 'ambiguous' ? [place] : []));
    return { results: await lookup.firstPagesOf(matches, view), ...(ambiguous.length > 0 && { ambiguous }) };
  },
});

const getPersonGraph = defineRoute({
  method: 'get',
  path: '/person/:deviceId/graph',
  name: 'getPersonGraph',
  tag: 'People',
  summary: "A person's identifiers and links, and its neighbours",
  servedBy: 'api',
  params: deviceParams,
  response: graphShape,
  errors: FINDING_ERRORS,
  async handle({ context, caller, params }) {
    const { lookup, view } = await peopleFor(context, caller.partner);
    return personGraph(lookup.store, await lookup.finder.find(params.deviceId, view));
  },
});

const explainPair = defineRoute({
  method: 'get',
  path: '/explain',
  name: 'explain',
  tag: 'People',
  summary: 'Why two identifiers are, or are not, one person',
  servedBy: 'api',
  query: z.object({ a: identifierText, b: identifierText }),
  response: explanationShape,
  errors: FINDING_ERRORS,
  async handle({ context, caller, query }) {
    const { lookup, view } = await peopleFor(context, caller.partner);
    const a = await lookup.finder.find(query.a, view, 'a');
    const b = await lookup.finder.find(query.b, view, 'b');
    return explain(lookup.store, a, b);
  },
});

const expandAudienceRoute = defineRoute({
  method: 'post',
  path: '/audiences/expand',
  name: 'expandAudience',
  tag: 'People',
  summary: 'Every device of the people that hold these identifiers',
  servedBy: 'all',
  allow: KEY_ROLES,
  body: z.object({ ids: z.array(z.string()).max(MAX_AUDIENCE_IDS) }),
  response: z.object({ ids: z.array(z.string()).describe('Sorted, and each once.') }),
  errors: { audience_too_large: 422 },
  async handle({ context, caller, body }) {
    const { lookup, view } = await peopleFor(context, caller.partner);
    return { ids: await expandAudience(lookup, body.ids, view) };
  },
});

export const peopleRoutes: Route[] = [
  getPerson,
  getPersonById,
  lookUpPeople,
  getPersonGraph,
  explainPair,
  expandAudienceRoute,
  ...overviewRoutes,
  ...changeRoutes,
];
