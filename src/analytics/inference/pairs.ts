/** Candidate pairs and what was seen of them, in columns: a large log has millions. */
import type { Form } from './device-form.js';

export interface Devices {
  /** A device's number is its place here. */
  ids: string[];
  form: Form[];
  /** Its first and last day in the window, as days since 1970. */
  firstDay: Int32Array;
  lastDay: Int32Array;
  /** Networks in an average active day: several for a phone, and 0 for a device with no usable address. */
  networksPerDay: Float64Array;
}

export const PAIR_COLUMNS = [
  /** Device numbers, the smaller first. */
  'a',
  'b',
  /** The first and last sighting on an uncrowded network that both were on that day. */
  'first',
  'last',
  /** Days with such a network. */
  'days',
  /** The mean over those days of 1 / (other devices on the quietest such network). */
  'exclusivity',
  /** The devices that the quietest such network had in the whole window. */
  'crowd',
  /** Days on which both were on such a network at about the same time. */
  'meetings',
  /** The share of their quarter hours on such networks in which the other was there too. */
  'closeness',
  /** How many such networks there were. */
  'networks',
  /** Networks beyond the quietest that they shared within a day, crowded ones too, weighted down by their crowds. */
  'furtherNetworks',
  /** The cosine of their keywords, rare ones counting for more. */
  'keywordOverlap',
] as const;

export type PairColumn = (typeof PAIR_COLUMNS)[number];

/** Ordered by `a`, then `b`. */
export type Pairs = Record<PairColumn, Float64Array> & { count: number };

export interface Candidates {
  devices: Devices;
  pairs: Pairs;
}
