/** What a correction may hold. This imports no code, so that commands and settings load it cheaply. */
import type { CorrectionKind } from '../../../identity/model.js';

export const CORRECTION_KINDS = ['same', 'apart', 'block'] as const satisfies readonly CorrectionKind[];

/** In characters. */
export const MAX_REASON_LENGTH = 1000;
export const MAX_BY_LENGTH = 200;
