type NumberArray = Uint8Array | Int32Array | Uint32Array | Float64Array;

/** The array itself if it has `length` elements, or else a copy with at least twice the room. */
export function withRoom<T extends NumberArray>(array: T, length: number): T {
  if (length <= array.length) return array;
  const larger = new (array.constructor as new (length: number) => T)(Math.max(length, array.length * 2));
  larger.set(array);
  return larger;
}
