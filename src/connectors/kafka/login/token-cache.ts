import { DAY, MINUTE, SECOND } from '../../../support/duration.js';
import { messageOf } from '../../../support/errors.js';
import type { Logger } from '../../../support/log.js';
import { singleFlight } from '../../../support/single-flight.js';

export interface Token {
  value: string;
  /** In epoch milliseconds. */
  expiresAt: number;
}

/** Gets a new token. It throws only `Unavailable` or `UserError`. */
export type TokenSource = () => Promise<Token>;

/** The share of a token's life after which it is renewed. Connections log in again only after four fifths. */
const RENEW_AFTER = 0.7;
/** A token with less left might expire on its way to the broker. */
const LEAST_LIFE_MS = SECOND;
/** The source is asked at most this often while it fails, however many connections are retrying. */
const RETRY_MS = SECOND;

/** One token for all of a client's connections, renewed in the background so that a short outage goes unfelt. */
export class TokenCache {
  private token: Token | undefined;
  private failure: { error: unknown; until: number } | undefined;
  private timer: NodeJS.Timeout | undefined;
  private isClosed = false;

  constructor(
    private readonly source: TokenSource,
    private readonly log: Logger,
  ) {}

  /** `isNew` when the source gave it for this call. */
  async get(): Promise<Token & { isNew: boolean }> {
    if (this.token && lifeLeft(this.token) > LEAST_LIFE_MS) return { ...this.token, isNew: false };
    if (this.failure && performance.now() < this.failure.until) throw this.failure.error;
    return { ...(await this.renew()), isNew: true };
  }

  /** For a token that a broker has refused. */
  discard(value: string): void {
    if (this.token?.value !== value) return;
    this.token = undefined;
    clearTimeout(this.timer);
  }

  close(): void {
    this.isClosed = true;
    clearTimeout(this.timer);
  }

  private readonly renew = singleFlight(async (): Promise<Token> => {
    try {
      this.token = await this.source();
      this.failure = undefined;
      this.renewIn(Math.min(DAY, lifeLeft(this.token) * RENEW_AFTER));
      return this.token;
    } catch (error) {
      if (this.token && lifeLeft(this.token) > LEAST_LIFE_MS) {
        if (!this.failure)
          this.log.warn({ cause: messageOf(error) }, "Kafka's token could not be renewed yet");
        this.renewIn(Math.min(MINUTE, lifeLeft(this.token) / 4));
      }
      this.failure = { error, until: performance.now() + RETRY_MS };
      throw error;
    }
  });

  private renewIn(milliseconds: number): void {
    clearTimeout(this.timer);
    if (this.isClosed) return;
    // Nobody waits for this renewal. If it never succeeds, `get` meets the failure once the token has expired.
    const renew = (): void => void this.renew().catch(() => {});
    this.timer = setTimeout(renew, Math.max(RETRY_MS, milliseconds)).unref();
  }
}

function lifeLeft({ expiresAt }: Token): number {
  return expiresAt - Date.now();
}
