/** The answers about people, as the API gives them. */
import { z } from 'zod';
import type { RuleBook } from '../../identity/rules.js';
import { CORRECTION_KINDS } from './corrections/bounds.js';

const personId = z.string().describe('Opaque. A partner is given IDs of its own.');
const count = z.int().nonnegative();
const linkKind = z.enum(['deterministic', 'probabilistic']);
const time = z.iso.datetime();

const identifierShape = z
  .object({ id: z.string(), type: z.string(), kind: z.enum(['device', 'profile']) })
  .meta({ id: 'Identifier' });

export const personShape = z
  .object({
    personId,
    size: count.describe('Identifiers on all pages.'),
    identifiers: z.array(identifierShape).describe('At most 1,000, strongest first within a page.'),
    truncated: z.boolean().describe('Whether another page follows.'),
    cursor: z.string().optional().describe('Pass as `?cursor=` for the next page.'),
  })
  .meta({ id: 'Person' });

const evidenceShape = z.object({
  source: z.enum(['partner', 'direct', 'inference']),
  partner: z.string().nullable(),
  confidence: z.number(),
  first: time,
  last: time,
  detail: z
    .record(z.string(), z.union([z.number(), z.string(), z.boolean()]))
    .optional()
    .describe('Why inference believes the link.'),
});

const linkShape = z
  .object({
    a: z.string(),
    b: z.string(),
    kind: z.enum([...linkKind.options, 'same']).describe('A `same` is a correction, and has no evidence.'),
    confidence: z.number(),
    first: time,
    last: time,
    partners: z.array(z.string()),
    status: z.enum(['accepted', 'refused', 'set_aside']),
    reason: z
      .enum([
        'limit',
        'maxIdentifiers',
        'maxLinks',
        'minConfidence',
        'maxProfiles',
        'maxTypes',
        'apart',
        'block',
      ])
      .nullable(),
    detail: z.string().nullable().describe('The reason as a sentence.'),
    correction: z
      .string()
      .nullable()
      .describe('The ID of a `same` itself, or of the `apart` or `block` that keeps a link out.'),
    evidence: z.array(evidenceShape).describe('What each source says.'),
  })
  .meta({ id: 'Link' });

/** A correction without its status, as an export holds it too. */
export const writtenCorrectionShape = z.object({
  id: z.string().describe("Follows from the kind, the identifiers and the store's secret."),
  kind: z.enum(CORRECTION_KINDS),
  ids: z.array(z.string()).describe('Cleaned, and in text order.'),
  reason: z.string(),
  time,
  by: z.string().describe("Who made it: a key's name or its stand-in, a login name, or `event`."),
});

const corrections = z
  .array(writtenCorrectionShape)
  .describe('Those that bear on what is shown, oldest first.');

const isolation = {
  blocked: z.boolean().describe('Whether a `block` sets all its links aside.'),
  shared: z
    .boolean()
    .describe('Whether it is past `maxProfiles` or `maxTypes`, which sets all its links aside.'),
};

const nodeShape = identifierShape
  .extend({ personId, partners: z.array(z.string()), hub: z.boolean(), ...isolation })
  .meta({ id: 'GraphIdentifier' });

const neighbourShape = z.object({
  personId,
  size: count,
  identifiers: z.array(nodeShape).describe('The far ends and, across a refused link, those near them.'),
  links: z.array(linkShape).describe('Accepted links among those identifiers.'),
});

export const graphShape = z
  .object({
    id: z.string().describe('The identifier that was asked for, cleaned.'),
    personId,
    size: count,
    identifiers: z.array(nodeShape).describe('The members, at most the 1,000 nearest.'),
    links: z.array(linkShape).describe('Their links, to each other and to neighbours.'),
    neighbours: z.array(neighbourShape).describe('The people across refused and set-aside links.'),
    corrections,
    truncated: z.boolean().describe('Whether members or links were left out, as most of a hub’s are.'),
  })
  .meta({ id: 'PersonGraph' });

export const explanationShape = z
  .object({
    samePerson: z.boolean(),
    a: nodeShape,
    b: nodeShape,
    path: z.array(linkShape).describe('Links from `a` to `b`. Between two people, some are not accepted.'),
    keptApartBy: z
      .array(z.string())
      .describe(
        'The IDs of the `apart` corrections with an end in each person, whether or not there is a path.',
      ),
    corrections,
    truncated: z.boolean().describe('Whether the search stopped at its bound with the path incomplete.'),
  })
  .meta({ id: 'Explanation' });

export const suspectsShape = z.object({
  hubs: z.array(
    identifierShape.extend({
      personId,
      links: count.describe('How many links it sets aside.'),
      counts: z.array(z.object({ kind: linkKind, farType: z.string(), links: count })),
      ...isolation,
    }),
  ),
  largestPeople: z.array(z.object({ personId, label: z.string(), size: count })),
  contested: z.array(identifierShape.extend({ personId, refusedLinks: count })),
});

export type DescribedIdentifier = z.output<typeof identifierShape>;
export type Person = z.output<typeof personShape>;
export type DescribedLink = z.output<typeof linkShape>;
export type WrittenCorrection = z.output<typeof writtenCorrectionShape>;
export type GraphNode = z.output<typeof nodeShape>;
export type Neighbour = z.output<typeof neighbourShape>;
export type PersonGraph = z.output<typeof graphShape>;
export type Explanation = z.output<typeof explanationShape>;
export type Suspects = z.output<typeof suspectsShape>;

export function describeIdentifier(id: string, book: RuleBook): DescribedIdentifier {
  const { name, kind } = book.typeOf(id);
  return { id, type: name, kind };
}
