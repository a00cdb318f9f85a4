/** A token bucket that holds one second's worth of requests, and at least one. Times are in milliseconds. */
export class RateLimit {
  private readonly capacity: number;
  private tokens: number;
  private filledAt = 0;

  constructor(readonly perSecond: number) {
    this.capacity = Math.max(1, perSecond);
    this.tokens = this.capacity;
  }

  /** Gives 0 when the request may go ahead, or else the seconds until one may. */
  take(now: number): number {
    this.tokens = Math.min(this.capacity, this.tokens + ((now - this.filledAt) / 1000) * this.perSecond);
    this.filledAt = now;
    if (this.tokens < 1) return (1 - this.tokens) / this.perSecond;
    this.tokens -= 1;
    return 0;
  }
}
