import { isObject, type JsonObject, objectOf } from '../json.js';
import { EVENT_TIME_NAMES, placesByPreference } from '../mapping/names.js';
import { parseConfidence } from '../numbers.js';
import { Problem } from '../outcome.js';
import { isAbsent } from '../placeholders.js';
import { type MergeOrder, RawEvent } from '../raw-event.js';
import { isTime } from '../time.js';
import type { FormatOptions, JsonFormat } from './format.js';

const NO_IDS = new Problem('invalid_record', 'The field "ids" must be an object, such as {"cookie": "D30"}.');

/** A producer may use these names for anything, so a value that is no time is passed over. */
function otherTime(record: JsonObject, { settings }: FormatOptions): unknown {
  // The best name is also the commonest, and spares the search.
  const usual = record[EVENT_TIME_NAMES[0]!];
  if (isTime(usual, settings.dateOrder)) return usual;
  const keys = Object.keys(record);
  const times = placesByPreference(keys, EVENT_TIME_NAMES).map((place) => record[keys[place]!]);
  return times.find((time) => isTime(time, settings.dateOrder));
}

/** As `encodeEvent` writes it. */
function mergeOrderIn(sameAs: unknown): MergeOrder | undefined {
  const { type, login, other } = objectOf(sameAs);
  return typeof type === 'string' ? { type, login, other } : undefined;
}

export const native: JsonFormat = {
  recognises: (record) => record.ids !== undefined,

  read(record, options) {
    const { ids } = record;
    if (!isObject(ids)) return NO_IDS;
    const raw = new RawEvent(true);
    for (const type in ids) raw.add(type, ids[type]);
    for (const id of raw.ids) {
      if (!isObject(id.value) || !('value' in id.value && 'confidence' in id.value)) continue;
      const confidence = parseConfidence(id.value.confidence);
      if (confidence instanceof Problem) return confidence;
      id.confidence = confidence;
      id.value = id.value.value;
    }

    raw.time = isAbsent(record.time) ? otherTime(record, options) : record.time;
    if (record.sameAs !== undefined) raw.merge = mergeOrderIn(record.sameAs);
    raw.partner = record.partner;
    raw.country = record.country;
    raw.confidence = record.confidence;
    const { id, action, campaign, channel, keyword, value, ip, userAgent } = record;
    const { age, gender } = objectOf(record.traits);
    raw.activity = { id, action, campaign, channel, keyword, value, ip, userAgent, age, gender };
    return raw;
  },
};
