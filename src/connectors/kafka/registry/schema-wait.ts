import { SECOND } from '../../../support/duration.js';
import type { Unavailable } from '../../../support/errors.js';
import type { Logger } from '../../../support/log.js';
import { retryOutage } from '../../../support/retry.js';
import type { KafkaRecord } from '../records.js';
import type { Schemas, SchemaSource } from './schemas.js';

/** How a consumer gets its records' schemas: it waits through an outage, and stays in its group meanwhile. */
export class SchemaWait {
  private readonly outages = new Map<readonly KafkaRecord[], Unavailable>();

  constructor(
    private readonly source: SchemaSource,
    private readonly log: Logger,
  ) {}

  /** Set while some records wait. */
  get outage(): Unavailable | undefined {
    return this.outages.values().next().value;
  }

  /** Undefined if the records are no longer wanted after a wait. Throws what waiting can't mend. */
  async of(records: readonly KafkaRecord[], isWanted: () => boolean): Promise<Schemas | undefined> {
    const attempt = async (): Promise<Schemas | undefined> =>
      this.outages.has(records) && !isWanted() ? undefined : this.source(records);
    try {
      return await retryOutage(attempt, {
        maxDelayMs: SECOND,
        onRetry: (error) => {
          if (!this.outage)
            this.log.warn({ dependency: error.dependency, reason: error.message }, 'the consumer is waiting');
          this.outages.set(records, error);
        },
      });
    } finally {
      this.outages.delete(records);
    }
  }
}
