import type { ParsedEvent } from '../../events/event.js';
import { markIfReadAgain } from '../../events/file-origin.js';
import { eventWeight } from '../../graph/write/commit-sizer.js';
import type { BufferingSink } from '../../graph/write/sink.js';
import { Arrivals } from './arrivals.js';
import { eachFile, type FilesResult } from './each-file.js';
import type { FileStore } from './file-notes.js';
import { readFile } from './read-file.js';
import { type Readers, Reading } from './reading.js';

/** Events plus links in one write. Few enough to be garbage while they are young, which is cheap to collect. */
const WRITE_WEIGHT = 2000;

/** Reads files into a sink. The counts are returned only once every accepted event is durable. */
export async function ingestFiles(
  paths: readonly string[],
  readers: Readers,
  sink: BufferingSink,
  store: FileStore,
): Promise<FilesResult> {
  const buffer = new WriteBuffer(sink);
  const arrivals = new Arrivals(store, readers);
  try {
    const result = await eachFile(paths, readers, async (input, layout) => {
      const arrival = await arrivals.of(input, layout);
      const reading = new Reading(readers, input, arrival, (event) => {
        if (arrival.hasKnownRows) markIfReadAgain(event);
        buffer.add(event);
      });
      await readFile(reading, layout, () => buffer.sendIfFull());
    });
    await buffer.finish();
    return result;
  } catch (error) {
    throw error instanceof SinkFailure ? error.cause : error;
  } finally {
    await buffer.settled();
  }
}

/** Keeps a failed write from passing for a fault of the file that happens to be open. */
class SinkFailure extends Error {}

/** Gathers the next write while the one before it is under way. */
class WriteBuffer {
  private events: ParsedEvent[] = [];
  private weight = 0;
  private writing: Promise<SinkFailure | void> = Promise.resolve();

  constructor(private readonly sink: BufferingSink) {}

  add(event: ParsedEvent): void {
    this.events.push(event);
    this.weight += eventWeight(event.links.length);
  }

  async sendIfFull(): Promise<void> {
    if (this.weight >= WRITE_WEIGHT) await this.send();
  }

  async finish(): Promise<void> {
    await this.send();
    await this.written();
    await this.sink.flush();
  }

  /** Waits for the write in flight, however it ends. */
  async settled(): Promise<void> {
    await this.writing;
  }

  private async send(): Promise<void> {
    await this.written();
    if (this.events.length === 0) return;
    this.writing = this.sink
      .write(this.events)
      .catch((cause: unknown) => new SinkFailure('write failed', { cause }));
    this.events = [];
    this.weight = 0;
  }

  private async written(): Promise<void> {
    const failure = await this.writing;
    if (failure) throw failure;
  }
}
