/** What inference keeps in the store beside its links. It holds nothing personal. */
import { z } from 'zod';
import type { Store } from '../../graph/store/store.js';
import { UserError } from '../../support/errors.js';
import { PAIR_FEATURES } from './features.js';
import { FINAL_FEATURES } from './model.js';

export const STATE_NOTE = 'inference';
/** Raised with any change to the features or their meaning, since a stored model's weights depend on it. */
const FORMAT = 1;

const stateSchema = z.object({
  /** The activity log that the links came from. */
  logId: z.string().nullable(),
  /** Null while the built-in model is in use. */
  model: z
    .object({
      alone: z.record(z.enum(PAIR_FEATURES), z.number()),
      final: z.record(z.enum(FINAL_FEATURES), z.number()),
    })
    .nullable(),
});

export type InferenceState = z.output<typeof stateSchema>;

/** `save` fails if another run has saved meanwhile. */
export async function loadState(
  store: Store,
): Promise<InferenceState & { save(next: InferenceState): Promise<void> }> {
  const note = await store.backend.note(STATE_NOTE);
  return {
    ...(note === null ? { logId: null, model: null } : parseState(note)),
    async save(next) {
      const text = JSON.stringify({ format: FORMAT, ...next });
      if (await store.backend.swapNote(STATE_NOTE, note, text)) return;
      throw new UserError(
        'inference_overtaken',
        'Inference is also running on another activity log of this store.',
      );
    },
  };
}

function parseState(note: string): InferenceState {
  const state = z.looseObject({ format: z.int() }).parse(JSON.parse(note));
  if (state.format > FORMAT) {
    throw new UserError(
      'inference_too_new',
      `The inference model has format ${state.format}, and this devicegraph reads up to ${FORMAT}. Upgrade devicegraph.`,
    );
  }
  return stateSchema.parse(state);
}
