/** The answers about corrections, as the API and the command give them. */
import { z } from 'zod';
import { personShape, writtenCorrectionShape } from '../shapes.js';

export const MAX_PREVIEW_PEOPLE = 100;
export const MAX_PREVIEW_IDENTIFIERS = 500;

const count = z.int().nonnegative();

const refusalShape = z.object({
  rule: z.enum(['apart', 'maxIdentifiers']),
  correction: z.string().nullable().describe('The ID of the `apart` that refuses it.'),
  detail: z.string().describe('The rule as a sentence.'),
});

const correctionFields = writtenCorrectionShape.extend({
  status: z.enum(['applied', 'refused']).describe('Only a `same` can be refused. It stays stored.'),
  refusal: refusalShape.nullable(),
});

export const correctionShape = correctionFields.meta({ id: 'StoredCorrection' });

const previewedPersonShape = z
  .object({
    personId: z.string(),
    size: count,
    identifiers: personShape.shape.identifiers.describe(
      `At most ${MAX_PREVIEW_IDENTIFIERS}, strongest first. Those that the correction names are never cut.`,
    ),
    truncated: z.boolean(),
  })
  .meta({ id: 'PreviewedPerson' });

const previewShape = z.object({
  dryRun: z.literal(true),
  before: z
    .array(previewedPersonShape)
    .describe(`The people that it names, then the others that it changes: at most ${MAX_PREVIEW_PEOPLE}.`),
  after: z.array(previewedPersonShape).describe('The people that their identifiers would then form.'),
  people: z.object({ before: count, after: count }).describe('How many there are, shown or not.'),
  truncated: z.boolean().describe('Whether a person or an identifier is left out.'),
});

export const changedCorrectionShape = correctionFields
  .extend(previewShape.partial().shape)
  .meta({ id: 'ChangedCorrection', description: 'Only a dry run has the optional fields.' });

export const correctionPageShape = z
  .object({
    corrections: z
      .array(correctionShape)
      .describe('Oldest first. With `kind`, a page can be short or empty.'),
    truncated: z.boolean().describe('Whether another page follows.'),
    cursor: z.string().optional().describe('Pass as `?cursor=` for the next page.'),
  })
  .meta({ id: 'CorrectionPage' });

export type SameRefusal = z.output<typeof refusalShape>;
export type ShownCorrection = z.output<typeof correctionShape>;
export type ShownPerson = z.output<typeof previewedPersonShape>;
export type ShownPreview = z.output<typeof previewShape>;
export type ChangedCorrection = z.output<typeof changedCorrectionShape>;
export type CorrectionPage = z.output<typeof correctionPageShape>;
