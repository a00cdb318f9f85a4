import { hash, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import type { KeyOf } from '../identity/keys.js';
import type { AccessKey, KeyRole } from '../runtime/settings/access.js';
import { refuseOtherSites } from './cross-site.js';
import { Refusal } from './problem.js';
import { RateLimit } from './rate-limit.js';
import type { Caller } from './route.js';

interface KnownKey {
  digest: Buffer;
  caller: Caller;
  limit: RateLimit | null;
}

const LOCAL_ADMIN: Caller = { role: 'admin', partner: null };
/** Stands in on routes that need no key, whose answers never depend on the caller. */
const ANONYMOUS: Caller = { role: 'reader', partner: null };
const BEARER = /^Bearer +(\S+)$/i;

/** Digests are of one length, so comparing them gives away neither a key's length nor its start. */
function digestOf(key: string): Buffer {
  return hash('sha256', key, 'buffer');
}

/** What the caller's work is signed with. Readers see it, so a key with no name gets a hash that needs the store's secret. */
export function nameOfCaller({ key }: Caller, keyOf: KeyOf): string {
  if (!key) return 'admin';
  // The text holds no colon, so it is no identifier, and no lookup gives its hash.
  return key.name ?? `key-${keyOf(`access key ${key.digest}`).slice(0, 8)}`;
}

/** Decides who a request is from, and whether it may go ahead. */
export class Access {
  private readonly known: KnownKey[];

  constructor(keys: readonly AccessKey[]) {
    this.known = keys.map(({ key, name, role, partner, rateLimit }) => ({
      digest: digestOf(key),
      caller: { role, partner, key: { name, digest: digestOf(key).toString('hex') } },
      limit: rateLimit === null ? null : new RateLimit(rateLimit),
    }));
  }

  /** Throws a `Refusal` unless the caller has one of the roles and is within its rate. */
  admit(request: IncomingMessage, roles: readonly KeyRole[] | 'anyone'): Caller {
    if (this.known.length === 0) {
      refuseOtherSites(request, roles === 'anyone');
      return LOCAL_ADMIN;
    }
    if (roles === 'anyone') return ANONYMOUS;

    const { caller, limit } = this.knownKeyOf(request);
    const wait = limit?.take(performance.now());
    if (limit && wait) {
      throw new Refusal('rate_limited', `This key is limited to ${limit.perSecond} requests a second.`, {
        'Retry-After': String(Math.ceil(wait)),
      });
    }
    if (!roles.includes(caller.role)) {
      throw new Refusal('forbidden', `A key with the role ${caller.role} may not use this route.`);
    }
    return caller;
  }

  private knownKeyOf(request: IncomingMessage): KnownKey {
    const key = BEARER.exec(request.headers.authorization ?? '')?.[1];
    const digest = digestOf(key ?? '');
    let found: KnownKey | undefined;
    for (const each of this.known) {
      if (timingSafeEqual(each.digest, digest)) found = each;
    }
    if (key && found) return found;
    const detail = key ? 'The key is not known.' : 'Send a key as "Authorization: Bearer KEY".';
    throw new Refusal('unauthorized', detail, { 'WWW-Authenticate': 'Bearer realm="devicegraph"' });
  }
}
