import { UserError } from '../../support/errors.js';

/** Of every file in the lookalike folder: models, the score table and jobs. */
export const FORMAT = 1;

function checkFormat(format: unknown, path: string): void {
  if (format === FORMAT) return;
  if (typeof format !== 'number' || format < FORMAT) throw damaged(path);
  throw new UserError(
    'newer_format',
    `${path} has format ${format}, and this release reads up to ${FORMAT}. Upgrade devicegraph.`,
  );
}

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
  checkFormat(content?.format, path);
  return content as T;
}
