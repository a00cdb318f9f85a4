import type { Activity } from './event.js';
import { MAX_RAW_VALUES } from './limits.js';

export type RawActivity = { [Field in keyof Activity]?: unknown };

export interface RawIdentifier {
  /** A type's name, as the record spells it. */
  type: string;
  value: unknown;
  /** How sure the record is that this identifier belongs with the others. */
  confidence: number;
  /** Set where a value that can't be read, or that passes a limit, is dropped and the event is kept. */
  optional?: boolean;
}

/** A vendor's order to make one person of two logins of one type. */
export interface MergeOrder {
  type: string;
  /** It is among the event's identifiers. */
  login: unknown;
  other: unknown;
  /** How the other login is read unless the order is followed. */
  asIdentifier?: RawIdentifier;
}

/** What a format finds in a record. Nothing in it is checked yet, so that every format gets the same checks. */
export class RawEvent {
  ids: RawIdentifier[] = [];
  time: unknown;
  partner: unknown;
  country: unknown;
  confidence: unknown;
  activity: RawActivity = {};
  /** Stands in for an age, which then depends on the event's time. */
  birthYear: unknown;
  /** The flag by which the user refused tracking, if one did. */
  refusedBy: string | undefined;
  merge: MergeOrder | undefined;

  /** A `strict` event is rejected for an unreadable activity field. Other formats leave those fields free-form. */
  constructor(readonly strict = false) {}

  /** Adds a value, or each of an array's. Undefined is no value; null is a placeholder. */
  add(type: string, value: unknown, confidence = 1): void {
    if (Array.isArray(value)) for (const each of value) this.ids.push({ type, value: each, confidence });
    else if (value !== undefined) this.ids.push({ type, value, confidence });
  }

  /** Adds a value from a free-form part of a record, where anything but text or a number means something else. */
  addIfScalar(type: string, value: unknown, confidence = 1): void {
    if (typeof value === 'string' || typeof value === 'number') this.add(type, value, confidence);
  }

  /** Adds a value that costs only itself if it is unreadable or one too many. Add these last, the most wanted first. */
  addOptional(type: string, value: unknown, confidence = 1): void {
    if (value === undefined || value === null || this.ids.length >= MAX_RAW_VALUES) return;
    this.ids.push({ type, value, confidence, optional: true });
  }

  /** Whether a field whose exact digits matter came as a JSON number. */
  hasNumericName(): boolean {
    const { id, campaign } = this.activity;
    return (
      typeof id === 'number' ||
      typeof campaign === 'number' ||
      typeof this.partner === 'number' ||
      typeof this.merge?.other === 'number' ||
      (typeof this.time === 'number' && this.time > Number.MAX_SAFE_INTEGER) ||
      this.ids.some(({ value }) => typeof value === 'number')
    );
  }
}
