import { z } from 'zod';
import { CORRECTION_KINDS, MAX_REASON_LENGTH } from '../../graph/read/corrections/bounds.js';
import { makeCorrection, withdrawCorrection } from '../../graph/read/corrections/change.js';
import { listCorrections } from '../../graph/read/corrections/list.js';
import {
  changedCorrectionShape,
  correctionPageShape,
  correctionShape,
} from '../../graph/read/corrections/shapes.js';
import { orThrow, readStatement } from '../../graph/read/corrections/statement.js';
import { readCorrection, withStatus } from '../../graph/read/corrections/stored.js';
import { cleanerOf } from '../../runtime/cleaner.js';
import { storeOf, writerOf } from '../../runtime/graph.js';
import { nameOfCaller } from '../access.js';
import { Created, defineRoute, type Route } from '../route.js';
import { identifierText } from './params.js';

const idParams = z.object({ id: z.string().describe("The correction's `id`.") });

/** This and the body are strict, or a misspelt or misplaced `dryRun` would change the graph. */
const changeQuery = z.strictObject({
  dryRun: z
    .stringbool({ error: 'expected true or false' })
    .optional()
    .describe('`true` adds the people `before` and `after`, and changes nothing.'),
});

/** `readStatement` checks the bounds, as it does for files. */
const statementShape = z
  .strictObject({
    kind: z.enum(CORRECTION_KINDS),
    ids: z.array(identifierText).meta({ minItems: 1, maxItems: 2, description: 'Two, or one for `block`.' }),
    reason: z
      .string()
      .nullish()
      .meta({ maxLength: MAX_REASON_LENGTH, description: 'Free text, which readers see.' }),
  })
  .meta({ id: 'NewCorrection' });

const create = defineRoute({
  method: 'post',
  path: '/corrections',
  name: 'makeCorrection',
  tag: 'Corrections',
  summary: 'Say that two identifiers are the same person or apart, or block one',
  description:
    'It answers 200 for a dry run, and for a correction that was there already, which stays as it was.',
  servedBy: 'api',
  query: changeQuery,
  body: statementShape,
  response: changedCorrectionShape,
  creates: true,
  errors: { invalid_correction: 400, not_found: 404, ambiguous_identifier: 409 },
  async handle({ context, caller, query: { dryRun = false }, body }) {
    const writer = await writerOf(context);
    const statement = orThrow(readStatement(body, await cleanerOf(context)));
    const by = nameOfCaller(caller, writer.store.keyOf);
    const { isNew, shown } = await makeCorrection(writer, statement, { dryRun, by, time: Date.now() });
    return isNew && !dryRun ? new Created(shown) : shown;
  },
});

const list = defineRoute({
  method: 'get',
  path: '/corrections',
  name: 'listCorrections',
  tag: 'Corrections',
  summary: 'The corrections, oldest first',
  servedBy: 'api',
  query: z
    .object({
      identifier: identifierText.optional().describe('Only those that name it. An unknown one has none.'),
      id: identifierText.optional().describe('Another name for `identifier`.'),
      kind: z.enum(CORRECTION_KINDS).optional(),
      limit: z.coerce.number().int().min(1).max(1000).default(100),
      cursor: z
        .string()
        .regex(/^\d{15}[0-9a-f]{32}$/, 'expected the cursor of the previous page')
        .optional()
        .describe('From the previous page.'),
    })
    .refine(
      ({ id, identifier }) => !id || !identifier || id === identifier,
      'give id or identifier, not both',
    ),
  response: correctionPageShape,
  errors: { ambiguous_identifier: 409 },
  handle: async ({ context, query: { id, identifier = id, ...page } }) =>
    listCorrections(await storeOf(context), await cleanerOf(context), { ...page, identifier }),
});

const get = defineRoute({
  method: 'get',
  path: '/corrections/:id',
  name: 'getCorrection',
  tag: 'Corrections',
  summary: 'One correction',
  servedBy: 'api',
  params: idParams,
  response: correctionShape,
  errors: { not_found: 404 },
  async handle({ context, params }) {
    const store = await storeOf(context);
    return withStatus(store, await readCorrection(store, params.id));
  },
});

const withdraw = defineRoute({
  method: 'delete',
  path: '/corrections/:id',
  name: 'withdrawCorrection',
  tag: 'Corrections',
  summary: 'Withdraw a correction',
  description:
    'The people become those there would have been without it. The answer has the status that it had.',
  servedBy: 'api',
  params: idParams,
  query: changeQuery,
  response: changedCorrectionShape,
  errors: { not_found: 404 },
  handle: async ({ context, params, query: { dryRun = false } }) =>
    withdrawCorrection(await writerOf(context), params.id, { dryRun }),
});

export const correctionRoutes: Route[] = [create, list, get, withdraw];
