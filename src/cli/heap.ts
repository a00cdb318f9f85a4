/** V8's settings, for commands that own their process. */
import { setFlagsFromString } from 'node:v8';

/**
 * A plan's objects all live until its commit. Seeing that, V8 would make them among the old ones, where each keeps
 * young garbage alive for long after.
 */
export function expectShortLivedPlans(): void {
  setFlagsFromString('--no-allocation-site-pretenuring');
}
