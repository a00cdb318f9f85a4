/**
 * Keeps reads current when a cluster's leader changes. The driver leaves a former leader only when that refuses a
 * write or its routing table expires, and meanwhile that server may answer reads from its own copy.
 *
 * So a process that reads also makes a small write, the heartbeat, which only a majority can commit. Reads carry its
 * bookmark, and no server answers them before it has everything that was committed up to that write.
 */
import { randomInt } from 'node:crypto';
import { finishesWithin } from '../../../support/deadline.js';
import { Busy, Unavailable } from '../../../support/errors.js';
import { pause } from '../../../support/retry.js';
import { singleFlight } from '../../../support/single-flight.js';
import { STATE_NOTE } from '../backend.js';
import type { Connection, Run } from './connection.js';
import { Forbidden, ReadOnly } from './errors.js';

/** A read sees every commit that is older than this, whichever server answers. */
const MAX_STALENESS_MS = 500;
const HEARTBEAT_TIMEOUT_MS = 5000;
/** Processes spread over this many notes, so that they seldom wait for each other's lock. */
const HEARTBEAT_NOTES = 16;

/** It leaves nothing in a database that holds no store. */
const HEARTBEAT = `MATCH (:Note {name: $state})
  MERGE (n:Note {name: $name}) SET n.revision = coalesce(n.revision, 0) + 1`;

export class FreshReads {
  private isCluster: boolean | undefined;
  /** A login that may only read makes no heartbeat. */
  private mayWrite = true;
  private latest: { sentAt: number; bookmarks: string[] } = { sentAt: -Infinity, bookmarks: [] };

  constructor(private readonly connection: Connection) {}

  readonly run: Run = <Row extends unknown[]>(statement: string, parameters?: object) =>
    this.connection.waitOutBusy(async () => {
      const bookmarks = await this.bookmarks();
      return (await this.connection.runOnce<Row>(statement, parameters, bookmarks)).rows;
    });

  /** Resolves when no process can miss what has been committed by now. */
  async awaitReaders(): Promise<void> {
    if (await this.mayBeCluster()) await pause(MAX_STALENESS_MS);
  }

  private async bookmarks(): Promise<string[] | undefined> {
    const asked = performance.now();
    if (!(await this.mayBeCluster())) return undefined;
    while (this.mayWrite && asked - this.latest.sentAt >= MAX_STALENESS_MS) {
      if (!(await finishesWithin(this.beat(), HEARTBEAT_TIMEOUT_MS)))
        throw new Busy('store', "Neo4j's cluster takes no writes, so a read could be out of date.");
    }
    // Ahead of need, so that steady reads never wait. If it fails, the read that needs the next one is told.
    if (this.mayWrite && asked - this.latest.sentAt >= MAX_STALENESS_MS / 2) this.beat().catch(() => {});
    return this.latest.bookmarks;
  }

  /** A member's own routing table can look like a single server's, so only the edition rules a cluster out. */
  private async mayBeCluster(): Promise<boolean> {
    if (this.isCluster === undefined && this.connection.isRouted) {
      const { rows } = await this.connection.runOnce<[string]>('CALL dbms.components() YIELD edition');
      this.isCluster = !rows.flat().includes('community');
    }
    return this.isCluster ?? false;
  }

  private readonly beat = singleFlight(async () => {
    const sentAt = performance.now();
    try {
      await this.write().catch((error: unknown) => {
        if (!(error instanceof Unavailable)) throw error;
        // After a former leader's refusal, the driver asks who leads now.
        return this.write();
      });
    } catch (error) {
      if (error instanceof Forbidden) this.mayWrite = false;
      // Nothing can be committed that a read might miss.
      else if (error instanceof ReadOnly) this.latest = { ...this.latest, sentAt };
      else throw error;
    }
  });

  private async write(): Promise<void> {
    const sentAt = performance.now();
    const parameters = { state: STATE_NOTE, name: `heartbeat:${randomInt(HEARTBEAT_NOTES)}` };
    const { bookmarks } = await this.connection.runOnce(HEARTBEAT, parameters);
    this.latest = { sentAt, bookmarks };
  }
}
