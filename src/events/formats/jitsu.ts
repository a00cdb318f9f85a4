/** Jitsu Classic's `ids` are other tools' cookies, and its own are in `user`. Later versions send Segment's calls. */
import { hasAny, type JsonObject, objectOf } from '../json.js';
import { namesDefaultType } from './default-types.js';

/** What its library puts in `ids` unless told otherwise. On a server it finds none. */
const CAPTURED_COOKIES = new Set(['ga', 'fbp', 'ym_uid', 'ajs_user_id', 'ajs_anonymous_id']);
const USER_KEYS = ['anonymous_id', 'id', 'email'];
const KEYS_OF_OTHER_FORMATS = ['userId', 'anonymousId', 'distinct_id', 'identityMap', 'imp'];

/** What only its library or its server writes. The server gives the `src` "api" to another server's events. */
function hasOwnMarks(record: JsonObject): boolean {
  const { src, api_key: key } = record;
  if (src === 'jitsu' || (record.eventn_ctx ?? record.eventn_ctx_event_id) !== undefined) return true;
  if (typeof key === 'string' && (src === 'api' || key.startsWith('s2s.'))) return true;
  return record.utc_time !== undefined && record.local_tz_offset !== undefined;
}

export function isJitsu(record: JsonObject): boolean {
  // Nearly every native event ends here: it has no `user` that reading only `ids` would lose.
  if (record.ids !== undefined && (record.user ?? record.eventn_ctx) === undefined) return false;
  const isMarked = hasOwnMarks(record);
  if (!isMarked && record.event_type === undefined && record.utc_time === undefined) return false;
  const types = Object.keys(objectOf(record.ids));
  // Such `ids` were written for this reader, whatever else the record holds.
  if (types.some(namesDefaultType)) return false;

  const user = objectOf(record.user ?? objectOf(record.eventn_ctx).user);
  const hasUser = hasAny(user, USER_KEYS);
  const hasOtherIds =
    hasAny(record, KEYS_OF_OTHER_FORMATS) || types.some((type) => !CAPTURED_COOKIES.has(type));
  if (isMarked) return hasUser || !hasOtherIds;
  if (hasOtherIds) return false;
  if (user.anonymous_id !== undefined) return true;
  // A server's event need have no anonymous ID, and its tables have `user` flattened.
  if (record.src === 'api') return hasUser || record.user_anonymous_id !== undefined;
  return hasUser && hasAny(record, ['ids', 'device_ctx']);
}
