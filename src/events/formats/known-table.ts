/** A vendor's table or export that is read by a map. */
export interface KnownTable {
  /** As it is shown: "Segment's warehouse table". */
  name: string;
  /** Columns or paths that it has, all of them, and that tell it from the others. */
  marks: readonly string[];
  /** By type, the columns or paths that hold it. Every one that is there is read. */
  identifiers: Readonly<Record<string, readonly string[]>>;
  /** By event field, the columns or paths that may hold it. The first that is there is read. */
  fields: Readonly<Record<string, readonly string[]>>;
  /** Columns that are named like a type or a field, and hold something else. */
  leftOut?: readonly string[];
  /** What its user should know, in a sentence. */
  note?: string;
}
