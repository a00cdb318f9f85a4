import type { LetterName } from './dead-letter.js';

/**
 * Letters with one digest are the same if they have one key, as after a redelivery, or come from topics with
 * different IDs, as from a topic and its mirror. At two offsets of one topic they are two.
 */
export class LetterSet {
  private readonly byDigest = new Map<string, { topicId: string | undefined; keys: Set<string> }>();

  has({ key, digest, topicId }: LetterName): boolean {
    const known = this.byDigest.get(digest);
    return known !== undefined && (known.topicId !== topicId || known.keys.has(key));
  }

  add({ key, digest, topicId }: LetterName): void {
    const known = this.byDigest.get(digest);
    if (!known) this.byDigest.set(digest, { topicId, keys: new Set([key]) });
    else if (known.topicId === topicId) known.keys.add(key);
  }
}
