import { originPrefix } from '../../events/file-origin.js';
import { FileNotes, type FileStore, type ReadingNote } from './file-notes.js';
import { FileParts, type Part } from './file-parts.js';
import { firstEvents } from './first-events.js';
import { compareWithGraph } from './former-changes.js';
import type { Input } from './input.js';
import type { Layout } from './layout.js';
import type { Arrival, Readers } from './reading.js';
import { changeNotices, IN_DOUBT, knownRowsNotice, NOT_IN_GRAPH } from './reread-notices.js';
import { compare, type FirstEvents, noChanges, sampleOf } from './row-sample.js';

type NotedPart = Part & ReadingNote & { stamp: number; origin: string };

/** Gives each file's rows their origins and stamps, and says what reading them again can't mend. */
export class Arrivals {
  private readonly notes: FileNotes;
  private readonly parts: FileParts;

  constructor(
    private readonly store: FileStore,
    private readonly readers: Readers,
  ) {
    this.notes = new FileNotes(store.backend);
    this.parts = new FileParts(this.notes, store.keyOf);
  }

  async of(input: Input, layout: Layout): Promise<Arrival> {
    const { notes, readers } = this;
    const file = await this.parts.of(input, layout);
    const known = file.parts.findLast(({ id }) => id !== file.id);
    if (known) readers.report.notice(knownRowsNotice(known.lastLine, layout));
    if (file.inDoubt) readers.report.notice(IN_DOUBT);

    const later = known || !file.isNew ? await notes.nextReading() : 0;
    const parts: NotedPart[] = [];
    for (const part of file.parts) {
      const [stamp, note] = await Promise.all([notes.stamp(part.id), notes.reading(part.id)]);
      const reading = file.isNew && part.id === file.id ? 0 : later;
      const origin = originPrefix({ file: part.id, reading, formerStamp: note!.former ? stamp : null });
      parts.push({ ...part, ...note!, stamp: stamp!, origin });
    }
    const { origin, stamp } = parts.at(-1)!;
    const arrival = { origin, stamp, earlier: parts.slice(0, -1) };
    const events = await firstEvents(readers, input, layout, arrival);
    if (events) await this.review(parts, events);
    return arrival;
  }

  /** Tells how this reading differs from what was stored, and notes it for the next. */
  private async review(parts: readonly NotedPart[], events: FirstEvents): Promise<void> {
    const { store, notes, readers } = this;
    const changes = noChanges();
    const all = [...events];
    let anyMissing = false;
    for (const [index, { id, lastLine, stamp, former, sample }] of parts.entries()) {
      const after = parts[index - 1]?.lastLine ?? 0;
      const lines = all.filter(([line]) => line > after && line <= lastLine);
      if (sample) {
        compare(
          sample.filter(({ line }) => line <= lastLine),
          events,
          store.keyOf,
          changes,
        );
      } else if (former) {
        const own = lines.flatMap(([, members]) => members);
        if (await compareWithGraph(store, own, stamp, changes)) anyMissing = true;
      }
      // A row that gives no event keeps what was stored of it, as does one past the end of a shorter file.
      const fresh = sampleOf(lines, store.keyOf);
      const kept = sample?.filter(({ line }) => !events.has(line)) ?? [];
      if (fresh.length > 0) await notes.saveSample(id, [...fresh, ...kept]);
    }
    for (const notice of changeNotices(changes)) readers.report.notice(notice);
    if (anyMissing) readers.report.notice(NOT_IN_GRAPH);
  }
}
