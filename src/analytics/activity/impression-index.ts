/** Which impressions to count. An undefined campaign is all of them, and a null partner is the operator. */
export interface ImpressionFilter {
  campaign: string | undefined;
  partner: string | null;
  /** Both ends are included. */
  first: number;
  last: number;
}

export interface ImpressionGroup {
  campaign: string | null;
  partner: string | null;
}

/** An impression that an identifier gained or lost. */
export interface ImpressionChange extends ImpressionGroup {
  key: string;
  time: number;
  count: 1 | -1;
}

/** The 32-bit words of an entry, after its time, which takes two. */
const [HIGH, LOW, GROUP, NEXT, WORDS] = [2, 3, 4, 5, 6];

/**
 * Impressions by the tag of their strongest identifier: a chained hash table in one buffer, which the system
 * backs with memory only as it fills. A loss is an entry that counts minus one, so changes may come in any order.
 */
export class ImpressionIndex {
  private readonly words: Int32Array;
  private readonly times: Float64Array;
  private readonly heads: Int32Array;
  private readonly groups: ImpressionGroup[] = [];
  private readonly groupNumbers = new Map<string, number>();
  private size = 0;
  /** Set once an entry did not fit: the counts are then wrong. */
  overflowed = false;

  constructor(private readonly capacity: number) {
    // Entry 0 is left unused, to end the chains.
    this.words = new Int32Array((capacity + 1) * WORDS);
    this.times = new Float64Array(this.words.buffer);
    this.heads = new Int32Array(2 ** Math.ceil(Math.log2(capacity / 4 + 1)));
  }

  /** A number from 1 for each pair of campaign and partner. */
  groupNumber({ campaign, partner }: ImpressionGroup): number {
    const name = JSON.stringify([campaign, partner]);
    let number = this.groupNumbers.get(name);
    if (number === undefined) {
      number = this.groups.push({ campaign, partner });
      this.groupNumbers.set(name, number);
    }
    return number;
  }

  /** Takes the two halves of a tag, and a group number, which is negative for a loss. */
  add(high: number, low: number, time: number, group: number): void {
    if (this.size === this.capacity) {
      this.overflowed = true;
      return;
    }
    const entry = ++this.size * WORDS;
    const bucket = low & (this.heads.length - 1);
    this.times[entry / 2] = time;
    this.words[entry + HIGH] = high;
    this.words[entry + LOW] = low;
    this.words[entry + GROUP] = group;
    this.words[entry + NEXT] = this.heads[bucket]!;
    this.heads[bucket] = this.size;
  }

  apply(change: ImpressionChange): void {
    this.add(...halvesOf(change.key), change.time, change.count * this.groupNumber(change));
  }

  count(key: string, { campaign, partner, first, last }: ImpressionFilter): number {
    const { words, times } = this;
    const [high, low] = halvesOf(key);
    let count = 0;
    let entry = this.heads[low & (this.heads.length - 1)]! * WORDS;
    for (; entry !== 0; entry = words[entry + NEXT]! * WORDS) {
      const time = times[entry / 2]!;
      if (words[entry + HIGH] !== high || words[entry + LOW] !== low || time < first || time > last) continue;
      const number = words[entry + GROUP]!;
      const group = this.groups[Math.abs(number) - 1]!;
      if (campaign !== undefined && group.campaign !== campaign) continue;
      if (partner === null || group.partner === partner) count += Math.sign(number);
    }
    return count;
  }
}

function halvesOf(key: string): [high: number, low: number] {
  return [parseInt(key.slice(0, 8), 16) | 0, parseInt(key.slice(8, 16), 16) | 0];
}
