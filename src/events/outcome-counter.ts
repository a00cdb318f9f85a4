import type { FilterCode, Outcome, RejectCode } from './outcome.js';

/** Plain data, fit for JSON and for a message from a worker thread. */
export interface Counts {
  accepted: number;
  filtered: number;
  rejected: number;
  /** Filtered and rejected events, by reason code. */
  reasons: Partial<Record<FilterCode | RejectCode, number>>;
  /** Placeholder values that were dropped. */
  placeholders: number;
  /** Values that were dropped because they can't be of their type or were too many, by type. Absent if there were none. */
  invalidValues?: Record<string, number>;
  /** Accepted events, by each type in them that the rules don't list. */
  unlistedTypes: Record<string, number>;
  /** Accepted events whose order to merge two logins was not followed. Absent if there were none. */
  unmergedLogins?: number;
}

/** Type names come from events, so those past this many are counted together, under a name that no type can have. */
const MAX_TYPES = 100;
const OTHER_TYPES = '(other)';

/** Counts outcomes. */
export class OutcomeCounter {
  accepted = 0;
  filtered = 0;
  rejected = 0;
  placeholders = 0;
  private unmergedLogins = 0;
  private readonly reasons = new Map<string, number>();
  private readonly invalidValues = new Map<string, number>();
  private readonly unlistedTypes = new Map<string, number>();

  get total(): number {
    return this.accepted + this.filtered + this.rejected;
  }

  add(outcome: Outcome): void {
    this.placeholders += outcome.placeholders;
    if (outcome.invalidValues)
      for (const type of outcome.invalidValues) countType(this.invalidValues, type, 1);
    if (outcome.status === 'accepted') {
      this.accepted++;
      if (outcome.leftUnmerged) this.unmergedLogins++;
      for (const type of outcome.unlistedTypes) countType(this.unlistedTypes, type, 1);
    } else {
      this[outcome.status]++;
      increase(this.reasons, outcome.code, 1);
    }
  }

  merge(counts: Counts): void {
    this.accepted += counts.accepted;
    this.filtered += counts.filtered;
    this.rejected += counts.rejected;
    this.placeholders += counts.placeholders;
    this.unmergedLogins += counts.unmergedLogins ?? 0;
    for (const [code, count] of Object.entries(counts.reasons)) increase(this.reasons, code, count);
    for (const [type, count] of Object.entries(counts.unlistedTypes))
      countType(this.unlistedTypes, type, count);
    for (const [type, count] of Object.entries(counts.invalidValues ?? {}))
      countType(this.invalidValues, type, count);
  }

  counts(): Counts {
    return {
      accepted: this.accepted,
      filtered: this.filtered,
      rejected: this.rejected,
      reasons: Object.fromEntries(this.reasons),
      placeholders: this.placeholders,
      ...(this.invalidValues.size > 0 && { invalidValues: Object.fromEntries(this.invalidValues) }),
      unlistedTypes: Object.fromEntries(this.unlistedTypes),
      ...(this.unmergedLogins > 0 && { unmergedLogins: this.unmergedLogins }),
    };
  }
}

function countType(counts: Map<string, number>, type: string, by: number): void {
  increase(counts, counts.has(type) || counts.size < MAX_TYPES ? type : OTHER_TYPES, by);
}

function increase(counts: Map<string, number>, key: string, by: number): void {
  counts.set(key, (counts.get(key) ?? 0) + by);
}
