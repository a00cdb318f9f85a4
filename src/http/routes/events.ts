import { hash, randomUUID } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { z } from 'zod';
import { FORMAT_NAMES } from '../../events/formats/index.js';
import { MERGE_NOTICE } from '../../events/merge-order.js';
import { eventMetrics } from '../../events/metrics.js';
import { nativeEventSchema } from '../../events/native-event.js';
import { type Outcome, REJECT_CODES } from '../../events/outcome.js';
import type { Piece } from '../../events/piece.js';
import { EventReader, type ReadContext } from '../../events/reader.js';
import { splitRejected } from '../../events/split-body.js';
import { resource } from '../../runtime/context.js';
import { sinkOf } from '../../runtime/event-destination.js';
import { storeOf } from '../../runtime/graph.js';
import { Intake, MAX_LISTED_ERRORS } from '../../runtime/intake.js';
import { warningOfNationalNumbers } from '../../runtime/national-numbers.js';
import { usesKafka } from '../../runtime/settings/schema.js';
import { UserError } from '../../support/errors.js';
import { mediaTypeOf } from '../body.js';
import { splitEventBody } from '../event-body.js';
import { type Caller, defineRoute, type Route } from '../route.js';

const eventSchema = nativeEventSchema
  .loose()
  .partial()
  .meta({
    id: 'Event',
    description: 'A native event, which needs only `ids`, or a record in one of the other formats.',
    examples: [{ ids: { user: 'P1', cookie: ['D30', 'D40'] }, time: '2026-01-02T03:04:05Z' }],
  });

const receiptSchema = z.object({
  accepted: z.int(),
  filtered: z.int().describe('Left out on purpose: country, consent, or no usable identifier.'),
  rejected: z.int().describe('Broken.'),
  errors: z
    .array(z.object({ index: z.int(), code: z.enum(REJECT_CODES), detail: z.string() }))
    .describe(
      `The first ${MAX_LISTED_ERRORS} rejected events. \`index\` counts from 0, without blank lines.`,
    ),
  reasons: z.record(z.string(), z.int()).optional().describe('Filtered and rejected events by code, if any.'),
  placeholders: z.int().optional().describe('Placeholder values that were dropped, if any.'),
  invalidValues: z
    .record(z.string(), z.int())
    .optional()
    .describe(
      "Values that were dropped because they can't be of their type or were too many, by type, if any.",
    ),
  unlistedTypes: z
    .record(z.string(), z.int())
    .optional()
    .describe('Events by type that the rules lack, if any.'),
  unmergedLogins: z.int().optional().describe('Orders to merge two logins that were not followed, if any.'),
  notice: z.string().optional().describe('Names the setting that would follow those.'),
});

const intakeOf = resource(async (context) => {
  const store = await storeOf(context);
  const reader = warningOfNationalNumbers(context, store, new EventReader(store.book, store.ingest));
  return { reader, intake: new Intake(await sinkOf(context)) };
});

/** The same for a request that is sent again under its Idempotency-Key, and otherwise new. */
function originOf({ headers }: IncomingMessage, { partner }: Caller): string {
  const key = headers['idempotency-key'];
  if (!key) return `http:${randomUUID()}`;
  return `key:${hash('sha256', JSON.stringify([partner, key]), 'hex').slice(0, 32)}`;
}

function* readAll(reader: EventReader, pieces: Iterable<Piece>, request: ReadContext): Generator<Outcome> {
  let index = 0;
  const read = (piece: Piece): Outcome =>
    reader.readPiece(piece, { ...request, origin: `${request.origin}:${index}` });
  for (const piece of pieces) {
    const outcome = read(piece);
    const members = splitRejected(piece, outcome, reader.settings.maxRecordBytes);
    for (const each of members ?? [piece]) {
      yield members ? read(each) : outcome;
      index++;
    }
  }
}

function unlessEmpty<T extends object>(counts: T): T | undefined {
  return Object.keys(counts).length > 0 ? counts : undefined;
}

const postEvents = defineRoute({
  method: 'post',
  path: '/events',
  name: 'postEvents',
  tag: 'Events',
  summary: 'Send events',
  description:
    'Takes one event, an array, or one event a line, gzipped or not, and answers once they are durable. ' +
    "A broken event costs only itself. A partner's key sends events as that partner alone.",
  servedBy: 'api',
  allow: ['admin', 'partner'],
  query: z.object({
    format: z.enum(FORMAT_NAMES).optional().describe("Absent, each record's format is recognised."),
  }),
  headers: {
    'Idempotency-Key': "Any text. A request that is sent again with it doesn't count its activity twice.",
  },
  rawBody: {
    'application/json': z.union([eventSchema, z.array(eventSchema)]),
    'application/x-ndjson': z.string(),
  },
  response: receiptSchema,
  async handle({ context, caller, query: { format }, body, request }) {
    const { reader, intake } = await intakeOf(context);
    const { maxRecordBytes } = reader.settings;
    const { pieces, isDocument } = splitEventBody(
      body,
      mediaTypeOf(request),
      format === 'snowplow',
      maxRecordBytes,
    );
    const now = Date.now();
    const origin = originOf(request, caller);
    const receipt = await intake.submit(
      readAll(reader, pieces, { origin, fallbackTime: now, now, format, partner: caller.partner }),
    );
    // What goes to the topic is counted by the consumer that stores it.
    const counted = usesKafka(context.settings) ? { ...receipt, accepted: 0, unlistedTypes: {} } : receipt;
    eventMetrics(context.registry).record(counted);

    const { accepted, filtered, rejected, errors, reasons, placeholders, unlistedTypes } = receipt;
    if (isDocument && accepted + filtered + rejected === 1 && reasons.invalid_json) {
      throw new UserError(
        'invalid_json',
        `${errors[0]!.detail} For one event a line, send application/x-ndjson.`,
      );
    }
    return {
      accepted,
      filtered,
      rejected,
      errors,
      reasons: unlessEmpty(reasons),
      placeholders: placeholders || undefined,
      invalidValues: receipt.invalidValues,
      unlistedTypes: unlessEmpty(unlistedTypes),
      unmergedLogins: receipt.unmergedLogins,
      notice: receipt.unmergedLogins ? MERGE_NOTICE : undefined,
    };
  },
});

export const eventRoutes: Route[] = [postEvents];
