import { originPrefix } from '../../events/file-origin.js';
import type { Place } from './file-copies.js';
import { FileNotes, type FileStore, type ReadingNote } from './file-notes.js';
import { FileParts, type Part } from './file-parts.js';
import { firstEvents } from './first-events.js';
import { compareWithGraph } from './former-changes.js';
import type { Input } from './input.js';
import type { Layout } from './layout.js';
import { placeOf } from './path-reading.js';
import type { Arrival, Readers } from './reading.js';
import { changeNotices, IN_DOUBT, knownRowsNotice, NOT_IN_GRAPH } from './reread-notices.js';
import { compare, type FirstEvents, noChanges, sampleOf } from './row-sample.js';

/** Its `id` is that of the copy at the file's place. Every copy has the stamp of the first. */
type NotedPart = Part & ReadingNote & { stamp: number; origin: string; isNewCopy: boolean };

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

  async of(input: Input, layout: Layout): Promise<Arrival & { hasKnownRows: boolean }> {
    const { store, notes, readers } = this;
    const file = await this.parts.of(input, layout);
    if (file.parts.length === 0) {
      return { origin: `file:${file.id}`, stamp: (await notes.stamp(file.id))!, hasKnownRows: false };
    }
    const place = await placeOf(input, layout, readers, store.keyOf);
    const isKnown = ({ id }: Part): boolean => !file.isNew || id !== file.id;
    const hasKnownRows = file.parts.some(isKnown);
    const later = hasKnownRows ? await notes.nextReading() : 0;
    const parts: NotedPart[] = [];
    for (const part of file.parts) parts.push(await this.noted(part, place, isKnown(part) ? later : 0));

    const known = parts.findLast(({ isNewCopy }, index) => !isNewCopy && file.parts[index]!.id !== file.id);
    if (known) readers.report.notice(knownRowsNotice(known.lastLine, layout));
    if (file.inDoubt) readers.report.notice(IN_DOUBT);

    const { origin, stamp } = parts.at(-1)!;
    const arrival = { origin, stamp, earlier: parts.slice(0, -1), hasKnownRows };
    const events = await firstEvents(readers, input, layout, arrival);
    if (events) await this.review(parts, events);
    return arrival;
  }

  private async noted(part: Part, place: Place, reading: number): Promise<NotedPart> {
    const { store, notes } = this;
    const copy = await notes.copyAt(part.id, place);
    const id = copy === 0 ? part.id : store.keyOf(`file ${part.id} ${copy}`);
    const isNewCopy = copy > 0 && (await notes.addReading(id, { former: false, sample: null }));
    const [stamp, note] = await Promise.all([notes.stamp(part.id), notes.reading(id)]);
    const origin = originPrefix({ file: id, reading, stamp: stamp!, former: note!.former });
    return { ...part, ...note!, id, stamp: stamp!, origin, isNewCopy };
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
