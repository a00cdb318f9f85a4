import { isObject } from '../json.js';
import { memoize } from '../memo.js';

/** Most keys are absent from most records, and a key that is made afresh is slow to look up. */
const prefixed = memoize((key) => `xdm:${key}`);

/** Follows a path whose keys may bear the `xdm:` prefix that the published schemas use. */
export function at(value: unknown, ...path: string[]): unknown {
  let found = value;
  for (const key of path) {
    if (!isObject(found)) return undefined;
    found = key in found ? found[key] : found[prefixed(key)];
  }
  return found;
}
