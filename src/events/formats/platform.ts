import { wordOf } from './format.js';
import { isSymbol } from './symbols.js';

type Platform = 'ios' | 'android' | 'tv' | 'other';

/** The default type of each platform's advertising ID. */
export const AD_ID_TYPES: Record<Platform, string> = {
  ios: 'idfa',
  android: 'gaid',
  tv: 'ctv',
  other: 'device',
};

const TELEVISION = /tvos|roku|tizen|webos|smartcast|vidaa|(?:fire|apple|android|google|smart)[- ]?tv/;
const APPLE = /\b(?:ios|ipados|iphone|ipad|ipod)/;

/** Goes by the first hint that names a platform: an operating system, a model or a user agent. */
export function platformOf(...hints: unknown[]): Platform {
  for (const hint of hints) {
    // A symbol's words may be one, as in `TV_OS`, or have its enum's name before them.
    const text = wordOf(isSymbol(hint) ? `${hint.replaceAll('_', ' ')} ${hint.replaceAll('_', '')}` : hint);
    if (TELEVISION.test(text)) return 'tv';
    if (text.includes('android')) return 'android';
    if (APPLE.test(text)) return 'ios';
  }
  return 'other';
}
