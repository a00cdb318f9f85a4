import { translate } from './errors.js';

interface Connectable {
  connect(): Promise<void>;
  disconnect(): Promise<void>;
}

/** Connects at first use, and anew after any failure, since kafkajs's clients don't reliably recover from one. */
export class Connection<Client extends Connectable> {
  private current: { client: Client; connected: Promise<void> } | undefined;

  constructor(private readonly create: () => Client) {}

  /** Throws only `Unavailable` or `UserError`. */
  async use<Result>(work: (client: Client) => Promise<Result>): Promise<Result> {
    if (!this.current) {
      const client = this.create();
      this.current = { client, connected: client.connect() };
    }
    const current = this.current;
    try {
      await current.connected;
      return await work(current.client);
    } catch (error) {
      if (this.current === current) this.current = undefined;
      // Also when it was already replaced: a request that was still retrying may have connected it again.
      void current.client.disconnect().catch(() => {});
      throw translate(error);
    }
  }

  async close(): Promise<void> {
    const closing = this.current;
    this.current = undefined;
    await closing?.client.disconnect().catch(() => {});
  }
}
