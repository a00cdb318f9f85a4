import type { Observation } from '../identity/model.js';

/** What a person did, as far as the event tells. */
export interface Activity {
  id?: string;
  action?: string;
  campaign?: string;
  channel?: string;
  keyword?: string;
  /** What a conversion was worth. */
  value?: number;
  /** An address, or an opaque hash of one. */
  ip?: string;
  userAgent?: string;
  age?: number;
  gender?: string;
}

/** An accepted event, cleaned, in whatever format it came. */
export interface ParsedEvent extends Observation {
  /** Null when the event has no activity field. */
  activity: Activity | null;
  /** True where the record had no time of its own, so that `time` tells when it arrived. */
  stamped?: boolean;
  /** In lower case: the ISO 3166-1 alpha-2 code, where the event named a known country. */
  country?: string;
  /**
   * Where the record stood: a line of a file, a Kafka offset or a place in a request. It is the same when that
   * record is read again, which tells a redelivery from a second, identical event.
   */
  origin: string;
  /** Where `origin` is a Kafka offset: the record's timestamp. A new topic uses offsets again; a mirror keeps this. */
  recordTime?: number;
}
