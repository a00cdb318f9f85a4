import { UserError } from '../../support/errors.js';

/** Of every file in the lookalike folder: models, the score table and jobs. */
export const FORMAT = 1;

export function damaged(path: string): UserError {
  return new UserError('damaged_file', `${path} is damaged. Restore it from a backup, or delete it.`);
}

/** JSON that starts with a `format` field. */
export function parseVersioned<T>(text: string, path: string): T {
  let content: { format?: unknown } | null;
  try {
    content = JSON.parse(text) as typeof content;
  } catch {
    throw damaged(path);
  }
  const format = content?.format;
  if (format === FORMAT) return content as T;
  if (typeof format !== 'number' || format < FORMAT) throw damaged(path);
  throw new UserError(
    'newer_format',
    `${path} has format ${format}, and this release reads up to ${FORMAT}. Upgrade devicegraph.`,
  );
}
