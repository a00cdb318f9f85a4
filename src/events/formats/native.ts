import { isObject, objectOf } from '../json.js';
import { parseConfidence } from '../numbers.js';
import { Problem } from '../outcome.js';
import { RawEvent } from '../raw-event.js';
import type { JsonFormat } from './format.js';

const NO_IDS = new Problem('invalid_record', 'The field "ids" must be an object, such as {"cookie": "D30"}.');

export const native: JsonFormat = {
  recognises: (record) => record.ids !== undefined,

  read(record) {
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

    raw.time = record.time;
    raw.partner = record.partner;
    raw.country = record.country;
    raw.confidence = record.confidence;
    const { id, action, campaign, channel, keyword, value, ip, userAgent } = record;
    const { age, gender } = objectOf(record.traits);
    raw.activity = { id, action, campaign, channel, keyword, value, ip, userAgent, age, gender };
    return raw;
  },
};
