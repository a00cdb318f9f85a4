import type { Notes } from '../../graph/store/store.js';
import { DAY } from '../../support/duration.js';

/** The cutoff is kept with the graph, so that it reaches a log that was down, or is rebuilt from the topic. */
const CUTOFF_NOTE = 'activity.cutoff';

/** Expires activity that is more than `days` older than `asOf`. Each log deletes it when it next catches up. */
export async function expireActivity(notes: Notes, days: number, asOf: number): Promise<number> {
  const wanted = Math.floor(asOf - days * DAY);
  for (;;) {
    const note = await notes.note(CUTOFF_NOTE);
    if (note !== null && Number(note) >= wanted) return Number(note);
    if (await notes.swapNote(CUTOFF_NOTE, note, String(wanted))) return wanted;
  }
}

export async function activityCutoff(notes: Notes): Promise<number | null> {
  const note = await notes.note(CUTOFF_NOTE);
  return note === null ? null : Number(note);
}
