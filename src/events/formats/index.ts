import type { Draft } from '../draft.js';
import { parseJson, quoteInexactNumbers } from '../json.js';
import { Problem } from '../outcome.js';
import type { FormatOptions } from './format.js';
import { native } from './native.js';

export const FORMAT_NAMES = [
  'native',
  'segment',
  'rudderstack',
  'xdm',
  'openrtb',
  'posthog',
  'snowplow',
] as const;
export type FormatName = (typeof FORMAT_NAMES)[number];

export function draftOf(
  text: string,
  _forced: FormatName | undefined,
  options: FormatOptions,
): Draft | Problem {
  const record = parseJson(text, options.settings.maxDepth);
  if (record instanceof Problem) return record;
  const exact = parseJson(quoteInexactNumbers(text), options.settings.maxDepth);
  return exact instanceof Problem ? exact : native.read(exact, options);
}
