/** Keys are 32 hex digits, and are kept in bulk as bytes. */
export const KEY_BYTES = 16;

export const GENDERS = ['unknown', 'female', 'male', 'other'] as const;

/**
 * Show and click counts per person, interval and keyword. One such count is a cell. People are in key order,
 * and each person's cells are in order of interval.
 */
export interface Dataset {
  keywords: readonly string[];
  /** The length of an interval in milliseconds. Interval 0 starts at the epoch. */
  intervalMs: number;

  people: number;
  personIds: Buffer;
  /** 0 where unknown. */
  age: Uint8Array;
  /** A position in `GENDERS`. */
  gender: Uint8Array;
  /** Person `p` has the cells from `firstCell[p]` up to `firstCell[p + 1]`. */
  firstCell: Uint32Array;

  interval: Int32Array;
  keyword: Uint16Array;
  /** Never below `clicks`: what was clicked was shown. */
  shows: Uint32Array;
  clicks: Uint32Array;
}

/** A person's past, as the cells from its first up to `end`. */
export interface History {
  person: number;
  end: number;
}

/** What a person did in one interval (the cells from `end` up to `outcomeEnd`), and all that it did before. */
export interface Example extends History {
  outcomeEnd: number;
}

export function emptyDataset(
  keywords: readonly string[],
  intervalMs: number,
  people: number,
  cells: number,
): Dataset {
  return {
    keywords,
    intervalMs,
    people,
    personIds: Buffer.alloc(people * KEY_BYTES),
    age: new Uint8Array(people),
    gender: new Uint8Array(people),
    firstCell: new Uint32Array(people + 1),
    interval: new Int32Array(cells),
    keyword: new Uint16Array(cells),
    shows: new Uint32Array(cells),
    clicks: new Uint32Array(cells),
  };
}

export function keyAt(keys: Buffer, index: number): string {
  return keys.toString('hex', index * KEY_BYTES, (index + 1) * KEY_BYTES);
}

export function packKeys(keys: readonly string[]): Buffer {
  return Buffer.from(keys.join(''), 'hex');
}

export function unpackKeys(keys: Buffer): string[] {
  return Array.from({ length: keys.length / KEY_BYTES }, (_, index) => keyAt(keys, index));
}

/** The position among `sorted` of the key at `index` of `keys`, or -1. */
export function findKey(sorted: Buffer, keys: Buffer, index = 0): number {
  const key = keys.subarray(index * KEY_BYTES, (index + 1) * KEY_BYTES);
  const head = key.readUInt32BE(0);
  let low = 0;
  let high = sorted.length / KEY_BYTES;
  while (low < high) {
    const middle = (low + high) >>> 1;
    const start = middle * KEY_BYTES;
    // The first four bytes nearly always decide, at a tenth of the cost of `compare`.
    const order = head - sorted.readUInt32BE(start) || key.compare(sorted, start, start + KEY_BYTES);
    if (order === 0) return middle;
    if (order < 0) high = middle;
    else low = middle + 1;
  }
  return -1;
}

export function wholeHistory(data: Dataset, person: number): History {
  return { person, end: data.firstCell[person + 1]! };
}

/** The part of a person's history that comes before an interval. */
export function historyBefore(data: Dataset, person: number, interval: number): History {
  let end = data.firstCell[person + 1]!;
  while (end > data.firstCell[person]! && data.interval[end - 1]! >= interval) end--;
  return { person, end };
}

/** Every interval of a person but its first, which has no past to learn from. */
export function* examplesOf(data: Dataset, person: number): Generator<Example> {
  const first = data.firstCell[person]!;
  const last = data.firstCell[person + 1]!;
  for (let end = first; end < last;) {
    let outcomeEnd = end + 1;
    while (outcomeEnd < last && data.interval[outcomeEnd] === data.interval[end]) outcomeEnd++;
    if (end > first) yield { person, end, outcomeEnd };
    end = outcomeEnd;
  }
}

/**
 * A 53-bit hash of all that a model reads of a history. It tells whose scores are out of date, and gives people an
 * order that doesn't depend on the store's secret.
 */
export function fingerprint(data: Dataset, { person, end }: History): number {
  let high = data.age[person]! + 1;
  let low = data.gender[person]! + 1;
  const mix = (value: number): void => {
    high = Math.imul(high ^ value, 0x85ebca6b);
    high ^= high >>> 15;
    low = Math.imul(low ^ value, 0xc2b2ae35);
    low ^= low >>> 13;
  };
  for (let cell = data.firstCell[person]!; cell < end; cell++) {
    mix(data.interval[cell]!);
    mix(data.keyword[cell]!);
    mix(data.shows[cell]!);
    mix(data.clicks[cell]!);
  }
  return (high >>> 11) * 2 ** 32 + (low >>> 0);
}
