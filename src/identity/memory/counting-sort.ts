/** Sorts the numbers below `keys.length` by their keys. Those with key `k` are from `starts[k]` up to `starts[k + 1]`. */
export function countingSort(keys: Int32Array, keyCount: number): { sorted: Int32Array; starts: Int32Array } {
  const starts = new Int32Array(keyCount + 1);
  for (let item = 0; item < keys.length; item++) starts[keys[item]!]!++;
  for (let key = 1; key <= keyCount; key++) starts[key]! += starts[key - 1]!;
  // Filling from the back moves each key's end down to its start, and keeps equal keys in order.
  const sorted = new Int32Array(keys.length);
  for (let item = keys.length - 1; item >= 0; item--) sorted[--starts[keys[item]!]!] = item;
  return { sorted, starts };
}
