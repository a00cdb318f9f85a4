import { randomUUID } from 'node:crypto';
import type { Notes } from '../../graph/store/store.js';
import { UserError } from '../../support/errors.js';

/** One note holds the lease and the cursor, so only the holder can move the cursor on. */
interface LeaseNote {
  format: number;
  holder: string | null;
  /** Raised by each renewal. */
  beat: number;
  /** Every commit up to here is published. */
  cursor: number;
}

const FORMAT = 1;

function noteName(topic: string): string {
  return `relay:${topic}`;
}

function parseNote(text: string | null): LeaseNote {
  if (text === null) return { format: FORMAT, holder: null, beat: 0, cursor: 0 };
  const note = JSON.parse(text) as LeaseNote;
  if (note.format > FORMAT) {
    throw new UserError(
      'newer_format',
      "The change relay's state is from a newer devicegraph. Upgrade this process.",
    );
  }
  return note;
}

/** The feed is published to `topic` up to this cursor. */
export async function publishedCursor(notes: Notes, topic: string): Promise<number> {
  return Math.max(0, parseNote(await notes.note(noteName(topic))).cursor);
}

/** Thrown when the note is no longer as this process left it. */
export class LeaseLost extends Error {}

/**
 * The right to publish the feed to one topic. A lease has lapsed when a rival has watched its note stand still for
 * the whole duration, by its own clock, so the machines' clocks need not agree.
 */
export class RelayLease {
  private readonly id = randomUUID();
  private readonly name: string;
  private seen: { text: string | null; since: number } = { text: null, since: 0 };
  /** The saved cursor, while something has been sent that no renewal has yet shown to be in its turn. */
  private sentFrom: number | null = null;

  constructor(
    private readonly notes: Notes,
    topic: string,
    private readonly durationMs: number,
    private readonly clock: () => number = () => performance.now(),
  ) {
    this.name = noteName(topic);
  }

  /** The saved cursor if this process now holds the lease, and null while another does. */
  async acquire(): Promise<number | null> {
    if (this.sentFrom !== null) await this.rewind(this.sentFrom);
    this.sentFrom = null;
    const text = await this.notes.note(this.name);
    if (text !== this.seen.text) this.seen = { text, since: this.clock() };
    const { holder, cursor } = parseNote(text);
    const lapsed = this.clock() - this.seen.since >= this.durationMs;
    if (holder !== null && holder !== this.id && !lapsed) return null;
    return (await this.write(this.id, cursor)) ? cursor : null;
  }

  /** Call before every send: renews the lease and saves the cursor, if it is time to. */
  async keep(cursor: number): Promise<void> {
    if (this.clock() - this.seen.since >= this.durationMs / 5) await this.save(cursor);
  }

  willSend(): void {
    this.sentFrom ??= parseNote(this.seen.text).cursor;
  }

  async save(cursor: number): Promise<void> {
    if (!(await this.write(this.id, cursor))) throw new LeaseLost();
  }

  /** Lets another process take over at once. */
  async release(cursor: number): Promise<void> {
    if (!(await this.write(null, cursor))) throw new LeaseLost();
  }

  /**
   * Sets the cursor back, whoever holds the lease. A relay that was frozen in the middle of a send may have put old
   * records after newer ones, and compaction would keep the old: publishing again from there puts that right.
   */
  private async rewind(cursor: number): Promise<void> {
    for (;;) {
      const text = await this.notes.note(this.name);
      const note = parseNote(text);
      const rewound = { ...note, beat: note.beat + 1, cursor: Math.min(note.cursor, cursor) };
      if (await this.notes.swapNote(this.name, text, JSON.stringify(rewound))) return;
    }
  }

  private async write(holder: string | null, cursor: number): Promise<boolean> {
    const since = this.clock();
    const note: LeaseNote = { format: FORMAT, holder, beat: parseNote(this.seen.text).beat + 1, cursor };
    const text = JSON.stringify(note);
    if (!(await this.notes.swapNote(this.name, this.seen.text, text))) return false;
    this.seen = { text, since };
    this.sentFrom = null;
    return true;
  }
}
